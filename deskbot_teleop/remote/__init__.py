"""Letting other programs move the head, by lines of text on a Unix socket.

A program sends a line such as `pose tilt=10`, and gets one line of JSON in reply. The reply comes
at once, with an id, and the program asks `status ID` to learn how the move has ended.

In the teleop or `serve`, which listens:

    server        the socket and its threads; it turns bytes into lines
    peer          which process has connected, and its name
    conversation  the order in which one program's lines act
    session       what each line means, and its reply; start reading here

In the other program:

    client        finds the socket, and asks
    copy          which copy is listening, and how to stop or restart it
    head          `RemoteHead`, which `Head.connect()` returns

`attachment` has both ends of the connection over which a teleop attaches to `serve`.

To add a word to the protocol:

1. Give it an example in `USAGE` below, from which refusals and guesses take their words.
2. Give it a case in `Session._obey`. If it takes time, reply with `Session._track`, under a
   `session._CommandKind`. It will supersede the last command of that kind, so add one if none fits.
3. If it sets a target, as `pose` does, add it to `session._TARGETS`, so that a run of such lines
   is merged. Any other word first sends the unsent target on.
4. If it has to overtake waiting lines, as `stop` does, add it to `conversation._URGENT`. That
   matches only a line of one word, so a word that takes arguments needs a change to `is_urgent`.
5. Name it in the help for `send` in cli/grammar.py, in `_LINE` in cli/guesses.py, and in
   docs/programs.md. For Python programs, give `RemoteHead` a method.
"""

# This has each word of the protocol, with an example.
USAGE = {
    "pose": "pose rotate=20 tilt=10",
    "look": "look 300 100 80",
    "play": "play nod",
    "home": "home",
    "stop": "stop",
    "hold": "hold",
    "release": "release",
    "power": "power",
    "status": "status",
    "background": "background",
}
