"""The screen for driving the robot with the keyboard and the mouse.

Start with `page.py`. Its `Teleop` receives the terminal's events, and passes each to the file that
acts on it:

    movement.py      turns movement keys and drags into the controller's steps, jogs and aims
    file_actions.py  saves and recalls poses, plays gestures, and records
    form.py          keeps the fields that Tab opens, and what is typed in them
    notices.py       keeps the line that answers a key, and any question that waits for a digit

`Teleop.view` then gathers all that is shown into a `TeleopView`, which these files draw:

    panel.py         lays out the panes for the window's size
    readouts.py      writes the numbers and the sliders
    pictures.py      draws the robot and the map of its aim
    help.py          lists the keys, in the footer and on the help sheet

To add a key:

1. Give its action a record in `robot/actions.py`, with its name, default keys and help.
2. Give the page a method `do_NAME`. Anything slow goes through `in_background`.
3. Add it to the table of keys in docs/driving.md, and test it in tests/terminal/test_teleop.py.
"""
