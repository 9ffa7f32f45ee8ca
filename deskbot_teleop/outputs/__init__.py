"""Pulses to pins. Nothing here knows of poses or angles."""
