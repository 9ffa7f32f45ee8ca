"""The record of what happened, for an owner who was not there.

    any thread:        Journal.note → a queue
    the log's thread:  the queue → count what keeps repeating → LOGGER → its handlers

- `journal.py` takes one run's sentences from any thread, and never makes it wait. Start there.
- `repeats.py` decides which sentences are written, and which are only counted.
- `supply.py` watches for under-voltage.
- `file.py` has the handler that the commands add, and reads its file back. The Python API adds no
  handler, so its lines go wherever its caller's `logging` sends them.
"""

import logging

LOGGER = logging.getLogger("deskbot_teleop")
LOGGER.addHandler(logging.NullHandler())
