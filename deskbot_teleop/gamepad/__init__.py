"""A gamepad as one more source of commands. It needs Linux, and no library.

Start at `gamepads`, the thread that finds the pads and reads them through `device`. The rest has no
I/O. `layout` says which control is which, `mapping` follows where the sticks are and what is
pressed, and `commands` passes that on to the controller.

`calibrate gamepad` has three files of its own. `listener` reads the pads on a thread, `touches`
tells which control has been worked, and `lesson` asks for each in turn.
"""
