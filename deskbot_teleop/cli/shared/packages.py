"""numpy and scipy, which driving does without, can be installed on a Pi and yet fail to import."""

from importlib import import_module
from traceback import format_exception

from ...hints import how_to_mend_numerics


def diagnose_numerics(symptom: Exception | None = None) -> str | None:
    """The cause and the cure if numpy or scipy cannot be imported, and otherwise None.

    With a `symptom`, the imports are tried only if its traceback mentions one of the two. A broken
    package raises no special type of error, and must not be blamed for an unrelated one.
    """
    if symptom:
        traceback = "".join(format_exception(symptom))
        if "numpy" not in traceback and "scipy" not in traceback:
            return None
    for package, module in (("numpy", "numpy"), ("scipy", "scipy.linalg")):
        try:
            import_module(module)
        except Exception as error:
            return f"{package} cannot be imported ({_root_cause(error)}). {how_to_mend_numerics()}"
    return None


def _root_cause(error: Exception) -> str:
    """The last line of the first error in the chain, which numpy wraps in a page of advice."""
    while isinstance(error.__cause__, Exception):
        error = error.__cause__
    last_line = str(error).strip().split("\n")[-1]
    return last_line[:200]
