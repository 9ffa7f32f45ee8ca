"""Importing the parts of the program that only some commands, or some runs, need."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing_without_gc() -> Iterator[None]:
    """Keep the garbage collector away from what is imported within this, now and later.

    Imports leave no garbage, and searching their objects for some would delay frames.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
