"""Pulses from pigpiod, the pigpio daemon, on a Pi 4 or older.

We never start a pulse ourselves. We store a script in the daemon and hand it each frame. The script
sets the pins, and is also the watchdog. Read script.py first, and then output.py.

    output.py       PigpioOutput, which puts the rest together
    script.py       the script, and how we speak to it
    slots.py        storing and removing scripts, and finding another copy's
    stream.py       sending frames without waiting for their replies
    pins.py         reading pins, and switching them off
    connection.py   our socket and the pigpio client, with time-outs
    protocol.py     requests and replies as bytes
    checks.py       what `deskbot doctor` looks at
"""
