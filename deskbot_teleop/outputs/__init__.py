"""Sending pulses to the servos. This package knows pins and microseconds, and never poses.

Start with `Output` in base.py. The controller opens one, gives it a frame (a pulse width for each
servo) 50 times a second, and closes it. choose.py picks which one:

    pigpiod/    the pigpio daemon, on a Pi 4 or older
    kernel/     the kernel's PWM drivers, on a Pi 5 or a PCA9685 board
    pca9685/    a PCA9685 board, straight over I2C
    mock.py     the dry run
    custom.py   a function of the user's own

Hardware goes on pulsing after its program has died, so the first three each have a watchdog. It is
the only writer of pulses, and switches them off when the frames stop. pigpiod's is a script inside
the daemon (pigpiod/script.py). The other two use a small process (watchdog_process.py), which they
reach through watchdog.py. board.py says which Pi this is, and conflicts.py whether another device
has one of our pins.

To add an output:

1. Subclass `PinOutput`, as mock.py does. Give it a `label`, and write `_open`, `_send`, `_beat`,
   `close` and `switch_off`. If it takes whole frames, subclass `Output`, and write `_write` in
   place of `_send` and `_beat`. That `_write` must also set `carrying`, once the frame has reached
   the pins. Raise every failure as an OutputError with its cause and cure.
2. Add its name to `KINDS` in base.py, which `--output` and the robot file both go by.
3. Make it in `choose_output`, importing it there so that no other output pays for its libraries.
   Put it above the test for POSIX (`os.name`) if it runs on Windows too. If "auto" should ever pick
   it, say when in `choose_kind`.
4. If its pulses outlive the program, send them through a `Watchdog`, and give watchdog_process.py
   a `_watch_...` function that writes them, and a branch in `main`.
5. Write `check`, so that `deskbot doctor` can say why it would not work.
6. Add it to docs/outputs.md, which says how an output is chosen and what happens however it ends.
"""
