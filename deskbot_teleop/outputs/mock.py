"""The dry run: gpiozero servos on mock pins."""

import warnings
from collections.abc import Sequence
from typing import Any

from .base import LONGEST_PULSE, OFF, SHORTEST_PULSE, PinOutput, Widths, Wire


class MockOutput(PinOutput):
    """Moves nothing. While it is open, `servos` holds a gpiozero Servo for each wire."""

    label = "mock pins"
    dry = True

    def __init__(self, wires: Sequence[Wire]) -> None:
        super().__init__(wires)
        self.servos: list[Any] = []

    def _open(self) -> Widths:
        from gpiozero import Servo
        from gpiozero.pins.mock import MockFactory, MockPWMPin

        factory = MockFactory(pin_class=MockPWMPin)
        factory.reset()  # Mock factories share their pins, and dry runs must not.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # gpiozero warns of jitter, even on mock pins.
            self.servos = [
                Servo(
                    wire.pin,
                    initial_value=None,
                    min_pulse_width=SHORTEST_PULSE / 1e6,
                    max_pulse_width=LONGEST_PULSE / 1e6,
                    pin_factory=factory,
                )
                for wire in self.wires
            ]
        return (OFF,) * len(self.wires)

    def _send(self, changes: dict[int, int]) -> None:
        for index, width in changes.items():
            servo = self.servos[index]
            share = (width - SHORTEST_PULSE) / (LONGEST_PULSE - SHORTEST_PULSE)
            servo.value = None if width == OFF else 2 * share - 1  # gpiozero takes -1 to 1.
            servo.pwm_device.pin.clear_states()  # The pin's history would fill the memory.

    def _beat(self) -> None:
        """Mock pins end with the process, so they need no watchdog."""

    def switch_off(self, sweep: bool) -> None:
        self.close()

    def close(self) -> None:
        while self.servos:
            self.servos.pop().close()
