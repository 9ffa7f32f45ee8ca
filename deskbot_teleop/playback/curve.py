"""A chain of nodes with its corners rounded off by parabolas, stored compactly.

The curve runs through servo angles, not poses, so that its speeds and accelerations are exactly
the servos'. The stretch from half-way before a node to half-way after it is that node's cell.
"""

from array import array
from collections.abc import Iterator, Sequence
from operator import sub

from ..motion.frame import largest_change
from ..outputs.base import FRAME
from .path import Node

_STILL = (0.0,) * 4
_CLOSED = 0.01  # degrees between the ends of a motion that can go round without a pause


class Curve:
    """With `loop`, a motion that ends where it began is joined up, and `closed` says so."""

    def __init__(self, nodes: Iterator[Node], loop: bool) -> None:
        first = last = next(nodes)
        # For each cell: its line, and how far its node had to be put off for the top speed.
        self.lines, self.delays = array("q"), array("d")
        # Cell i runs from node i to node i + 2 of these, over gaps and speeds i and i + 1.
        self._angles = array("d", [*first.angles, *first.angles])
        self._gaps, self._speeds, self._bends = array("d", [FRAME]), array("d", [0]), array("d")
        rates: Sequence[float] = _STILL
        opening = rates
        for node in nodes:
            gap = node.time - last.time
            new = [turn / gap for turn in map(sub, node.angles, last.angles)]
            opening = new if last is first else opening
            self._add_cell(last, rates, new, gap, node.angles)
            last, rates = node, new
        self.first_pose, self.asked = first.pose, last.asked
        apart = largest_change(first.angles, last.angles)
        self.closed = loop and last is not first and apart < _CLOSED
        if self.closed:  # the last stretch also leads into the first cell
            self._angles[-4:], self._angles[:4] = self._angles[4:8], self._angles[-8:-4]
            self._gaps[0], self._speeds[0] = self._gaps[-1], self._speeds[-1]
            self._bends[0] = largest_change(rates, opening) / min(self._gaps[:2])
        else:
            self._add_cell(last, rates, _STILL, FRAME, last.angles)

    def __len__(self) -> int:
        return len(self._bends)

    def cell(self, index: int) -> tuple[float, float, float]:
        """Its length in seconds, and the highest speed and acceleration of any servo in it."""
        speed = max(self._speeds[index], self._speeds[index + 1], 1e-9)
        return (self._gaps[index] + self._gaps[index + 1]) / 2, speed, self._bends[index] + 1e-9

    def angles(self, index: int, seconds: float) -> list[float]:
        """The servo angles so many seconds into a cell."""
        early, late = self._gaps[index], self._gaps[index + 1]
        time, reach = seconds - early / 2, min(early, late) / 2  # both from the node
        # How much of that time has in effect been spent at the later velocity.
        turned = max(0, time) if abs(time) >= reach else (time + reach) ** 2 / (4 * reach)
        before, node, after = (self._angles[4 * n : 4 * n + 4] for n in range(index, index + 3))
        return [
            b + (b - a) / early * (time - turned) + (c - b) / late * turned
            for a, b, c in zip(before, node, after, strict=True)
        ]

    def _add_cell(
        self,
        node: Node,
        old: Sequence[float],
        new: Sequence[float],
        gap: float,
        to: Sequence[float],
    ) -> None:
        self.lines.append(node.line)
        self.delays.append(node.time - node.asked)
        self._bends.append(largest_change(old, new) / min(self._gaps[-1], gap))
        self._gaps.append(gap)
        self._speeds.append(max(map(abs, new)))
        self._angles.extend(to)
