"""Pulses from a PCA9685, straight over I2C, so that its owner's other programs keep working.

The kernel's driver for this 16-channel board, which ../kernel uses, shuts those programs out.

Start with output.py, which locks the chip and hands its channels to the watchdog process. chip.py
knows the registers. place.py finds the bus and address, and says whether this output or the
kernel's suits the board.
"""
