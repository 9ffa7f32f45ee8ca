"""Pulses from the kernel's PWM drivers, on a Pi 5 or a PCA9685.

A *chip* is a folder /sys/class/pwm/pwmchipN. Writing M to its `export` file makes a *channel*, the
folder pwmM, with the files `period`, `duty_cycle` (both in nanoseconds) and `enable`. Both are
passed around as paths. There are three kinds of chip: "pio" (one pin of a Pi 5, from a pwm-pio
overlay), "rp1" (the Pi 5's own PWM block) and "pca9685".

Start with output.py, which sets the channels up and hands them to the watchdog process. chips.py
finds a wire's channel, and sysfs.py reads its files. checks.py says why a channel would not work,
pca9685.py covers that driver's blind spots, and release.py is for `deskbot release`.
"""
