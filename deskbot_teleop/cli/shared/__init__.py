"""What several commands share.

For those that touch servos:
    common     choosing the output
    streams    printing that cannot fail or stall
    logbook    sends the log's lines to its file
    loading    imports that cannot delay a frame later
    pads       what --gamepad does in each command
    running    what a command does about a head that is already running

The teleop, which `drive` and `edit` open:
    teleop     on a head of its own
    takeover   ends an old teleop that has that head
    attach     on `serve`'s head
    hosting    `serve`'s side of that

And:
    report     how `ik` and `fk` print
    packages   what to say when numpy or scipy is broken
"""
