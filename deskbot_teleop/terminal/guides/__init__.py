"""The guided screens of `calibrate servos`, `calibrate measure` and `calibrate gamepad`.

A guide leads the owner through a task, one step at a time. It keeps a stage, which decides what
each key does, and describes the present step as a `Step`: a task, its keys and perhaps a picture.
The reasoning about calibration is not here, but in the `calibration` package.

    layout.py       `Step`, how it is laid out, and the keys for power that the guides share
    measure.py      `calibrate measure`: visits each pose, and takes a gauge's two readings there
    servos.py       `calibrate servos`: its stages, and what the keys do in each
    servo_steps.py  `calibrate servos`: the words of each step
    gamepad.py      `calibrate gamepad`: asks for each of a pad's controls
    pictures.py     the pictures that the steps show

Start with `layout.py`, and then `measure.py`, which is the simpler guide.
"""
