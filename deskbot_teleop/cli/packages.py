"""numpy and scipy, which driving does without, can be installed on a Pi and yet fail to import."""

from importlib import import_module
from traceback import format_exception

from ..hints import how_to_mend_numerics


def broken_package(symptom: Exception | None = None) -> str | None:
    """The cause and the cure, if either cannot be imported and any `symptom` mentions one."""
    story = "".join(format_exception(symptom)) if symptom else "numpy"
    for module in ("numpy", "scipy.linalg") if "numpy" in story or "scipy" in story else ():
        try:
            import_module(module)
        except Exception as error:
            while error.__cause__ and isinstance(error.__cause__, Exception):
                error = error.__cause__
            cause = str(error).strip().rpartition("\n")[2][:200]
            return (
                f"{module.partition('.')[0]} cannot be imported ({cause}). {how_to_mend_numerics()}"
            )
    return None
