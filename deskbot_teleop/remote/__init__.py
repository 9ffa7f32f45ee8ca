"""Letting other programs move the head, by lines of text on a Unix socket.

A program sends a line such as `pose tilt=10`, and gets one line of JSON in reply. The reply comes
at once, with an id, and the program asks `status ID` to learn how the move has ended.

`protocol` has the words, and parses a line, for both ends.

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

1. Give it a row in `protocol.WORDS`. The parser, the refusals, the guesses and the help follow.
   A setting of a new name also needs a field in `protocol.Request`, which `parse_line` fills.
2. Give it a case in `Session._obey`. A target goes to `Session._aim`. Anything else that takes time
   replies with `Session._track`, under a `session._CommandKind`. It will supersede the last command
   of that kind, so add one if none fits.
3. Name it in docs/protocol.md. For Python programs, give `RemoteHead` a method.
"""
