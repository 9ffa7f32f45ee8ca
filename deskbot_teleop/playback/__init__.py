"""Motions: reading them, recording them, and fitting them to what the servos can do."""
