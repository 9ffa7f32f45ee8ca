"""The screen for driving the robot with the keyboard and the mouse.

Start with `page.py`. Its `Teleop` receives the terminal's events, and passes each to the file that
acts on it:

    movement.py      turns movement keys and drags into the controller's steps, jogs and aims
    file_actions.py  saves and recalls poses, plays gestures, and records
    notices.py       keeps the line that answers a key, and any question that waits for a digit

`Teleop.view` then gathers all that is shown into a `TeleopView`, which these files draw:

    panel.py         lays out the panes for the window's size
    readouts.py      writes the numbers and the sliders
    pictures.py      draws the robot and the map of its aim
    help.py          lists the keys, in the footer and on the help sheet

To add a key:

1. Name its action, and give it a default key, in `DEFAULT_KEYS` in `robot/bindings.py`.
2. Say what the action does in `Teleop._bind_actions`. Anything slow goes through `in_background`.
   A movement key goes in `MOVEMENTS` in `movement.py` instead, which binds it and lets it be held.
3. Describe it in `_GROUPS` in `help.py`, and in the table of keys in docs/driving.md.
4. If it is a safety key, as stop is, add it to the `urgent` keys of the page's `InputOptions`, and
   to `_ESSENTIAL` in `robot/bindings.py`. Test it in tests/terminal/test_teleop.py.
"""
