"""The watchdog script, stored in pigpiod, that alone starts or changes a pulse.

pigpiod goes on pulsing after its client has died, so something inside it has to stop the pulses. A
script that only switched them off would not do: after a stalled link, a late request would start a
pin again for good. So every frame goes through the script, which does this:

1. Every 2 ms, it looks for a frame with a new number, and sets the pins to that frame's widths.
2. It switches its pins off and halts after half a second without one, when it is told to, or when
   pigpiod refuses a width. A frame that arrives after that does nothing.

Each opening of the output picks a random number, its *nonce*, which is written into the script's
text. The script obeys only what carries that nonce, since pigpiod reuses its slots, and a dead
copy's frames may still be on their way to this one.

We speak to the script through its ten parameters, which any client can write and read:

    p0     the frame's number
    p1-p4  the frame's widths, in microseconds
    p5     the nonce of the frame's sender
    p6     why it halted: SILENCED, or pigpiod's error
    p7     its nonce, to make it halt now
    p8     its nonce, for other copies to read
    p9     a mark that tells deskbot's scripts from other programs'

Until it is told to halt, p7 lists its pins for others to read: a bit for each, and negated so that
it is no nonce.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..base import OFF, PINS, Wire
from .protocol import Command, DaemonReply, request

HERTZ = 50  # At this rate, each microsecond of pulse is also 50 millionths of duty.
SILENCED = 1  # p6 holds this once the frames have stopped, or the script was told to halt.

# pigpiod reports a script's state by these numbers.
_INITIALISING = 0
_RUNNING = 2
_WAITING = 3

_EVERY_PIN = frozenset(PINS)
_WIDTHS_IN_FRAME = 4
_UNUSED = 0  # The request that sets a script's parameters has no use for its second argument.
_ZERO_P0_TO_P6 = (0,) * 7
_MARK = 0x4445534B  # "DESK"
_SILENCE = 500_000  # microseconds without a frame, after which it switches off

# pigpiod's script language has one accumulator, and a flag that the jumps test:
#
#     lda x, sta x    load the accumulator, store it    tag n, jmp n    a label, a jump to it
#     ld x y          copy y to x                       jz, jnz, jm     jump on 0, not 0, minus
#     sub, mlt, cmp   subtract, multiply, compare       mils n          sleep n milliseconds
#     servo, hp       set a pin by DMA, by peripheral   tick            load the time
#
# Our variables are v0 for the last frame's number, v1 for its time, v2-v5 for its widths, and v6
# for a duty. Tag 1 notes a frame's time, 2 polls, 3 tests for silence, and 4 and 5 switch off.
#
# lda, sta and ld leave the flag alone. cmp, sub and pigpiod's own commands set it.
# tick counts microseconds in 32 bits. It wraps every 72 minutes, and so does sub, so the difference
# of two ticks is always right. Counting sleeps would not do: they run long on a busy Pi.
_TEXT = """
    tag 1  tick sta v1                  # when the last frame came
    tag 2  mils 2
           lda p7 cmp {nonce} jz 4      # told to halt
           lda p0 cmp v0 jz 3           # no new frame
           ld v2 p1 ld v3 p2 ld v4 p3 ld v5 p4
           lda p5 cmp {nonce} jnz 3     # a late frame from a copy that had this slot before
           ld v0 p0
           {apply}
           mils 3 jmp 1                 # two changes inside one pulse can leave a pin high
    tag 3  tick sub v1 cmp {silence} jm 2
    tag 4  lda {silenced}
    tag 5  sta p6
           {off}
"""


def text(wires: Sequence[Wire], nonce: int) -> bytes:
    """The script for these wires, on one line and without comments, as pigpiod takes it."""
    source = _TEXT.format(
        nonce=nonce,
        silence=_SILENCE,
        silenced=SILENCED,
        apply=_commands_to_apply(wires),
        off=_commands_to_switch_off(wires),
    )
    words = []
    for line in source.splitlines():
        code, _, _comment = line.partition("#")
        words += code.split()
    return " ".join(words).encode()


def _commands_to_apply(wires: Sequence[Wire]) -> str:
    """The commands that set each pin to its width in v2-v5, and go to tag 5 on an error."""
    commands = []
    for variable, wire in enumerate(wires, start=2):
        if wire.peripheral:
            commands.append(f"lda v{variable} mlt {HERTZ} sta v6 hp {wire.pin} {HERTZ} v6 jm 5")
        else:
            commands.append(f"servo {wire.pin} v{variable} jm 5")
    return " ".join(commands)


def _commands_to_switch_off(wires: Sequence[Wire]) -> str:
    # Unlike DMA, the peripheral would cut its last pulse short, which jerks the servo. So it first
    # gets a duty of 0, and one period to finish in.
    commands = [f"hp {wire.pin} {HERTZ} 0" for wire in wires if wire.peripheral]
    if commands:
        commands.append("mils 20")
    commands += [f"servo {wire.pin} 0" for wire in wires]
    return " ".join(commands)


def parameters(wires: Sequence[Wire], nonce: int) -> list[int]:
    """The values of p0-p9 that the script starts with."""
    pin_bits = sum({1 << wire.pin for wire in wires})
    negated_pin_bits = 2**32 - pin_bits  # Parameters are sent unsigned, and read back signed.
    return [*_ZERO_P0_TO_P6, negated_pin_bits, nonce, _MARK]


def frame_request(slot: int, nonce: int, number: int, widths: Sequence[int]) -> bytes:
    """The request that hands a frame to the script in `slot`, by setting p0-p5."""
    padding = [OFF] * (_WIDTHS_IN_FRAME - len(widths))
    return request(Command.UPDATE_SCRIPT, slot, _UNUSED, number, *widths, *padding, nonce)


def halt_request(slot: int, nonce: int) -> bytes:
    """The request that has a script switch off and halt, by putting its nonce in p7.

    The zeros in p0-p6 also halt the first release's script, which counts down from p1.
    """
    return request(Command.UPDATE_SCRIPT, slot, _UNUSED, *_ZERO_P0_TO_P6, nonce)


def status_request(slot: int) -> bytes:
    return request(Command.SCRIPT_STATUS, slot)


class ScriptStatus(NamedTuple):
    """A stored script's state, and what its parameters say.

    `frame` is the number of the last frame sent to it. `reason` is 0 until it switches its pins
    off. `is_deskbots` says that a copy of this program stored it, whether that copy is alive or
    not. `pins` are those that it drives, or every pin if it does not say, as an older release's
    does not.
    """

    state: int
    frame: int
    reason: int
    nonce: int
    is_deskbots: bool
    pins: frozenset[int]

    @classmethod
    def of(cls, reply: DaemonReply) -> "ScriptStatus | None":
        """Decode the reply to a `status_request`. None for an empty slot."""
        if not reply.words:
            return None
        state, frame, _p1, _p2, _p3, _p4, _sender, reason, negated_pin_bits, nonce, mark = (
            reply.words
        )
        if negated_pin_bits < 0:
            pin_bits = -negated_pin_bits
            pins = frozenset(pin for pin in PINS if pin_bits & (1 << pin))
        else:
            pins = _EVERY_PIN
        return cls(state, frame, reason, nonce, is_deskbots=mark == _MARK, pins=pins)

    @property
    def ready(self) -> bool:
        """Whether pigpiod has finished storing it, so that it can be run."""
        return self.state != _INITIALISING

    @property
    def running(self) -> bool:
        """Whether it is running. For a moment after it is told to run, it still reads as halted."""
        return self.state in (_RUNNING, _WAITING)
