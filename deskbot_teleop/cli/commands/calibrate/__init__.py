"""The commands that begin with `calibrate`."""
