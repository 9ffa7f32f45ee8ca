"""A chain of nodes with its corners rounded off by parabolas, stored in 40 bytes a node.

A playback's curve runs through servo angles, not poses, so that its speeds and accelerations are
exactly the servos'. The stretch from half-way before a node to half-way after it is that node's
cell.

Between nodes the curve runs straight, at a steady velocity. Around each node, one velocity turns
into the next at a steady acceleration, over a time equal to the shorter of the node's two gaps.
"""

from array import array
from collections.abc import Iterator, Sequence
from operator import sub
from typing import NamedTuple

from ..errors import DeskbotError
from ..timing import PERIOD
from .path import Node, Space

LARGEST_VALUE = 500  # The stored whole numbers can hold a little more than this, either way.

_STILL = (0.0,) * 4
_WIDEST_CLOSING_GAP = 0.01  # degrees between the ends of a motion that can loop without a pause
_UNIT = 2.0**-22  # Values are stored as whole numbers of these.
_MOST_NODES = 6_000_000  # a day of the closest rows


class Cell(NamedTuple):
    """What one cell asks of the servos, if it is played at its own pace."""

    seconds: float
    speed: float  # degrees per second, the highest of any servo
    acceleration: float  # degrees per second², the highest of any servo


class Curve:
    """A smooth curve through the nodes. Its length is its number of cells.

    With `loop`, a motion that ends where it began is joined up, and `closed` says so.

    Cell i lies around node i + 1, between gaps i and i + 1. So that the first and last cells have
    two sides, the chain begins and ends with an extra node: a copy at rest, or in a closed curve
    the node from the other end.
    """

    def __init__(self, space: Space, nodes: Iterator[Node], loop: bool) -> None:
        self._largest_turn = space.largest_turn
        self.first = next(nodes)
        # Each node has four numbers here. The first node goes in twice, once as the extra node.
        self._nodes = array("i", _to_fixed_point(self.first.position) * 2)
        # These have an entry for the way from each node to the next.
        self._gaps = array("f", [PERIOD])  # seconds
        self._speeds = array("f", [0])
        # These have an entry for each cell.
        self._accelerations = array("f")
        self.lines = array("I")  # in the motion's file
        self.delays = array("f")  # seconds by which the servos' top speed has delayed its node

        last = self.first
        velocity: Sequence[float] = _STILL
        first_velocity = velocity
        for node in nodes:
            gap = node.time - last.time
            onward = [change / gap for change in map(sub, node.position, last.position)]
            if last is self.first:
                first_velocity = onward
            self._add_cell(last, velocity, onward, gap, node.position)
            last = node
            velocity = onward
        self.last = last
        ends_meet = self._largest_turn(self.first.position, last.position) < _WIDEST_CLOSING_GAP
        self.closed = loop and last is not self.first and ends_meet
        if self.closed:
            self._join_ends(self._largest_turn(velocity, first_velocity))
        else:
            self._add_cell(last, velocity, _STILL, PERIOD, last.position)

    def __len__(self) -> int:
        return len(self._accelerations)

    def cell(self, index: int) -> Cell:
        """A cell, whose speed and acceleration are never quite 0, since pacing divides by them."""
        speed = max(self._speeds[index], self._speeds[index + 1], 1e-9)
        seconds = (self._gaps[index] + self._gaps[index + 1]) / 2
        return Cell(seconds, speed, self._accelerations[index] + 1e-9)

    def node_share(self, index: int) -> float:
        """The share of a cell's time that comes before its node."""
        return self._gaps[index] / (self._gaps[index] + self._gaps[index + 1])

    def position(self, index: int, seconds: float) -> list[float]:
        """The curve's position so many seconds into a cell."""
        gap_before = self._gaps[index]
        gap_after = self._gaps[index + 1]
        time = seconds - gap_before / 2  # from the node
        half_rounding = min(gap_before, gap_after) / 2  # of the rounding, on each side of the node
        is_rounding = abs(time) < half_rounding
        # `turned` is how much of `time` has in effect been spent at the later velocity. The
        # velocity blends evenly across the rounding, so there its integral is a parabola.
        turned = (time + half_rounding) ** 2 / (4 * half_rounding) if is_rounding else max(0, time)
        before, node, after = (self._nodes[_slice_of(n)] for n in range(index, index + 3))
        return [
            _UNIT * (b + (b - a) / gap_before * (time - turned) + (c - b) / gap_after * turned)
            for a, b, c in zip(before, node, after, strict=True)
        ]

    def _add_cell(
        self,
        node: Node,
        velocity: Sequence[float],
        onward: Sequence[float],
        gap: float,
        next_position: Sequence[float],
    ) -> None:
        """Add the cell in which `velocity` turns into `onward`, and the way on to the next node."""
        if len(self.lines) == _MOST_NODES:
            raise DeskbotError(f"the motion has too much in it by line {node.line}. Split it.")
        self.lines.append(node.line)
        self.delays.append(node.time - node.asked)
        self._accelerations.append(self._largest_turn(velocity, onward) / min(self._gaps[-1], gap))
        self._gaps.append(gap)
        self._speeds.append(self._largest_turn(_STILL, onward))
        self._nodes.extend(_to_fixed_point(next_position))

    def _join_ends(self, change_of_speed: float) -> None:
        """Make the last node the first, so that the last gap also leads into the first cell."""
        last = len(self._nodes) // 4 - 1
        self._nodes[_slice_of(last)] = self._nodes[_slice_of(1)]
        self._nodes[_slice_of(0)] = self._nodes[_slice_of(last - 1)]
        self._gaps[0] = self._gaps[-1]
        self._speeds[0] = self._speeds[-1]
        self._accelerations[0] = change_of_speed / min(self._gaps[:2])


def _slice_of(node: int) -> slice:
    """Where a node's four numbers are, in the array of them all."""
    return slice(4 * node, 4 * node + 4)


def _to_fixed_point(values: Sequence[float]) -> list[int]:
    """The numbers as whole multiples of `_UNIT`, which are finer than 32-bit floats would be."""
    return [round(value / _UNIT) for value in values]
