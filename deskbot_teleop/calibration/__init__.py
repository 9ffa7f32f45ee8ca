"""Measuring how a hand-built robot differs from its drawing, and correcting for it.

There are three commands, which an owner runs in this order.

`calibrate servos` finds each servo's pulse table and safe range.
    servo_setup  what has been found so far, and which moves could do harm
    references   a table and a range, from the pulses at which a horn met known angles

`calibrate measure` takes the head to some poses, where the owner reads a gauge that lies on it.
    survey       chooses the poses
    readings     reads and writes the file of readings
    simulation   a crooked robot and its gauge, for `--simulate` and the tests

`calibrate fit` finds the errors in the build that best explain the readings.
    fit          the steps from readings to a calibration
    model        what the gauge would read, given the errors in the build
    problem      least squares on that model, and cross-validation
    diagnosis    refuses readings, or corrections, that cannot be right
    mix_ups      looks for swapped plugs, columns or signs, to explain a bad fit
    report       puts the result into words

Start with `fit.py`, or with `servo_setup.py` for the servos. The result is a `Calibration`, which
is in `robot/calibration.py`, so that driving needs neither this package nor numpy.
"""
