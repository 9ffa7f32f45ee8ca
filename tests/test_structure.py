"""Rules about the source as a whole."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import deskbot_teleop

PACKAGE = Path(deskbot_teleop.__file__).parent
# From the bottom up. A name may import only from earlier rows, and from within itself.
LAYERS = [
    "bounds errors hints signals",
    "threads timing",
    "files kinematics",
    "outputs",
    "log robot",
    "calibration planning",
    "playback",
    "controller",
    "gamepad remote",
    "head terminal",
    "cli",
]
LEVELS = {name: level for level, row in enumerate(LAYERS) for name in row.split()}


def modules():
    """Each module's syntax, by its path within the package, such as ("robot", "file")."""
    paths = [path for path in PACKAGE.rglob("*.py") if not path.name.startswith(".")]
    return {
        path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
        for path in paths
    }


def imports():
    """What each module imports of ours, even inside a function or only for its types."""
    trees = modules()
    graph = {module: set() for module in trees}
    for module, tree in trees.items():
        for node in ast.walk(tree):
            if not (isinstance(node, ast.ImportFrom) and node.level):
                continue
            base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
            for name in node.names:
                choices = (*base, name.name), base, (*base, "__init__")
                graph[module].add(next(choice for choice in choices if choice in trees))
    return graph


def test_no_import_goes_round_in_a_circle():
    graph = imports()
    graph[("__init__",)].clear()  # It loads a public name only once that is used.
    order = list(TopologicalSorter(graph).static_order())  # This raises at a circle, and names it.
    assert order.index(("kinematics", "leg_ik")) < order.index(("robot", "robot"))


def test_imports_run_one_way_down_the_layers():
    upward = [
        (module, other)
        for module, others in imports().items()
        for other in others
        if module[0] != other[0] and {module[0], other[0]}.isdisjoint({"__init__", "__main__"})
        if LEVELS[other[0]] >= LEVELS[module[0]]
    ]
    assert upward == []


def test_no_two_modules_have_a_class_of_one_name():
    names = Counter()
    for tree in modules().values():
        classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
        names.update({node.name.lstrip("_") for node in classes})
    assert [name for name, count in names.items() if count > 1] == []
