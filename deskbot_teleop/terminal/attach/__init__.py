"""Showing the teleop of a running `serve` on the terminal of whoever attaches.

`serve`'s main thread runs the screen, on the controller that it already has, so there is only one
teleop. The attaching process makes a pseudo-terminal, lends that to `serve`, and copies bytes
between it and the real one.

    keys → real terminal → relay.py → pseudo-terminal → the screen in `serve`, on host.py

`serve` is never given the real terminal. Job control does not bind a process from outside it, so
`serve` would go on reading after the teleop had been stopped, and the shell's commands would move
the head. `remote/attachment.py` has the messages that pass between the two. `sharing.py` keeps
what `serve` prints off that real terminal meanwhile.
"""
