"""The screen for making and refining a motion, keyframe by keyframe.

It is the teleop with more keys, so the head is posed, stopped and released as ever. Start with
`page.py`, which turns those keys into the edits in `playback/editing.py`.

    page.py    acts on the keys, the mouse and the fields
    player.py  plays the motion, or loops a section
    saver.py   saves each change
    panel.py   lays out the list of keyframes beside the robot
    curves.py  draws each coordinate against time
"""
