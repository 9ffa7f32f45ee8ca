"""Moving the head over time, within the speed and acceleration of its servos.

Nothing here has a clock, a thread or any I/O. Time is counted in *frames*, one for each servo
pulse, and the controller calls `advance` once in each. Start with `generator.py`.

- `pose_jog.py` turns a person's steps, jogs and drags into targets for the gaze.
- `gaze.py` adds a stick's or a gesture's offset to the gaze, which gives the head's goal.
- `generator.py` carries the head to that goal, one setpoint (`setpoint.py`) in each frame. It holds
  a trajectory (`trajectory.py`), and asks `planner.py` for a new one when the goal changes.
- `backlash.py` then adjusts each servo's angle for the backlash in its gears.
- `rate_limits.py` shares out the speed and acceleration limits among all of these, and playback.
- `servo_jog.py` stands apart. It moves servos by pulse width, for `calibrate servos`.
"""
