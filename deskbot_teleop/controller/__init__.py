"""The one way to move the head. Sources give it commands, and read its snapshots.

A command never waits for the head. On the caller's thread and under one lock, it changes what the
head is making for, and returns. Fifty times a second, the control thread takes the same lock, moves
everything on by one frame, and then writes that frame's pulses to the output. If the head is
still, a command that moves it has the next frame begin at once.

    any thread:     command → may this source move it? → a row of the table → a new target
    control thread: tick → is it powered? → advance one frame → write the pulses → rest

Start with `table.py`, which says what can be moving the head and what each event does to that.

- `pose.py` has the controller that the teleop, `serve`, `play` and `Head` use. Each of its commands
  asks `drivers.py` whether the source may move the head now, and then has `arbiter.py` apply one
  row of the table.
- `servos.py` has the controller for `calibrate servos`, which moves by pulse width.
- Each controller owns a `Runner`, from `runner.py`. The runner has the lock and the servos' power
  (`power.py`), and nothing else reaches its 50 Hz loop (`loop.py`, `clock.py`).
- `watch.py` notices that the robot file has changed under a running head.
- `command_log.py` words the pose controller's commands for the log.
- `move.py` has what a source holds: its name, and the Move or CancelToken that a command returns.
"""
