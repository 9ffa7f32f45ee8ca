"""From the bytes that a terminal sends to events: keys, releases, the mouse and answers.

There are two kinds of terminal. A plain one sends a key's text, and sends it again while the key
is held. One with the kitty keyboard protocol reports each press, repeat and release.

Start with `events`, which has all that a page can be told, and then `keyboard`, whose thread
passes the input through these stages:

    reader      reads the terminal's text as it comes
    decoder     turns it into events: `sequences` cuts it up, and `keys` and `reports` name it
    typing_tail keeps what was typed for a field from acting once that has closed
    stray_text  drops text that no hand typed
    key_state   tracks which keys are down, where releases are reported and can be trusted
    repeats     tells a held key from fresh presses, where they are not

`modes` is the other direction: it asks the terminal for its reports, and later stops them.
"""
