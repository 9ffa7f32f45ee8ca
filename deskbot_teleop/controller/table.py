"""What can be moving the head, and what each event does to that. It has no I/O and no clock.

Three things add up to the goal that the head makes for:

      gaze      where someone wants it to look: still, moved by hand, gliding or playing a motion
    + stick     an offset, while a person holds a stick over
    + gesture   an offset, while a gesture plays
    = goal      which is clamped to the workspace, and handed to the trajectory generator

After a stop, the head is *braking*. Two more things could move it soon. A *pending move* is a Move
that is still being prepared, as while its file is read. A key, a button or a stick that is held
has a *cancel token*.

Every command begins with an event, whose row in TABLE says what becomes of all that was under way.
Nothing ends in any other way, except by arriving. The command then adds its own movement. By then
`drivers.py` has said that its source may.

A stop in mid-gesture leaves the head away from the gaze, and we call that difference the *frozen*
offset. A person goes by what they see, so their next movement folds it into the gaze. A program
goes by what it last asked for, so its next target or gesture drops it.

No offset can be added to a motion that is playing, so a stick or a gesture ends it.

A program moves the head from under a stick only once its pad has been put down.

`hold` is a stop. `power` has no row, since it starts nothing and ends nothing. Nor is there one for
a program's asking for a move, which disturbs nothing until its file has been read and found good.
"""

from enum import Enum, auto
from typing import Final, Literal, NamedTuple


class Event(Enum):
    STEP = auto()  # A person takes a step, with a fresh press.
    GRAB = auto()  # A person begins a drag.
    HELD = auto()  # A person's held key or drag moves the gaze on.
    STICK = auto()  # A person moves a stick.
    CENTRE = auto()  # A person presses the pad's centre button.
    GLIDE = auto()  # A person, or a `Head`, sends the gaze to a pose.
    TARGET = auto()  # A program does the same.
    PLAYBACK = auto()  # Anyone begins to play a motion as it is written.
    PERSONS_PENDING = auto()  # A person asks for something that has to be prepared.
    PERSONS_GESTURE = auto()  # A person's gesture begins.
    PROGRAMS_GESTURE = auto()  # A program's gesture begins.
    STOP = auto()  # Anyone stops or holds the head.
    RELEASE = auto()  # Anyone releases the servos, or the output fails.
    PARK = auto()  # The idle timer runs out, the robot file changes, or the run ends.


class Effect(Enum):
    """What becomes of something that is under way."""

    KEEP = auto()  # It carries on.
    END = auto()  # It ends. A glide brakes, and an offset is dropped.
    LOWER = auto()  # It ends in that way if its source ranks below the event's.
    PEERS = auto()  # It ends in that way unless its source ranks above the event's.
    STICK = auto()  # Only the stick's token is cancelled.
    REPLACE = auto()  # A glide ends without braking, since the gaze is about to get a new target.
    FOLD = auto()  # An offset becomes part of the gaze.
    FREEZE = auto()  # A gesture ends, and leaves its offset frozen.
    BRAKE = auto()  # The head itself brakes, whatever was moving it.
    HALT = auto()  # The head stands still at once, since its pulses have stopped.


KEEP: Final = Effect.KEEP
END: Final = Effect.END
LOWER: Final = Effect.LOWER
PEERS: Final = Effect.PEERS
STICK: Final = Effect.STICK
REPLACE: Final = Effect.REPLACE
FOLD: Final = Effect.FOLD
FREEZE: Final = Effect.FREEZE
BRAKE: Final = Effect.BRAKE
HALT: Final = Effect.HALT

# Each column takes only the effects that mean something there.
GazeEffect = Literal[
    Effect.KEEP, Effect.END, Effect.LOWER, Effect.REPLACE, Effect.BRAKE, Effect.HALT
]
BrakingEffect = Literal[Effect.KEEP, Effect.END]
OffsetEffect = Literal[Effect.KEEP, Effect.END, Effect.FOLD]
GestureEffect = Literal[Effect.KEEP, Effect.END, Effect.LOWER, Effect.FREEZE]
PendingEffect = Literal[Effect.KEEP, Effect.END, Effect.LOWER, Effect.PEERS]
TokenEffect = Literal[Effect.KEEP, Effect.END, Effect.STICK]


class Row(NamedTuple):
    gaze: GazeEffect
    playback: GazeEffect  # This applies to the gaze instead, while a motion is playing.
    braking: BrakingEffect
    stick: OffsetEffect
    gesture: GestureEffect
    frozen: OffsetEffect
    pending: PendingEffect
    tokens: TokenEffect


# fmt: off
TABLE = {
    #                            gaze     playback braking stick gesture frozen pending tokens
    Event.STEP:              Row(END,     END,     END,    KEEP, END,    FOLD,  END,    KEEP),
    Event.GRAB:              Row(END,     END,     END,    KEEP, LOWER,  FOLD,  END,    KEEP),
    Event.HELD:              Row(END,     END,     END,    KEEP, LOWER,  FOLD,  LOWER,  KEEP),
    Event.STICK:             Row(LOWER,   END,     END,    KEEP, LOWER,  FOLD,  LOWER,  KEEP),
    Event.CENTRE:            Row(KEEP,    KEEP,    KEEP,   FOLD, KEEP,   FOLD,  KEEP,   STICK),
    Event.GLIDE:             Row(REPLACE, REPLACE, END,    KEEP, LOWER,  END,   END,    KEEP),
    Event.TARGET:            Row(REPLACE, REPLACE, END,    END,  LOWER,  END,   LOWER,  STICK),
    Event.PLAYBACK:          Row(REPLACE, REPLACE, END,    END,  END,    END,   PEERS,  STICK),
    Event.PERSONS_PENDING:   Row(KEEP,    KEEP,    KEEP,   KEEP, KEEP,   KEEP,  END,    KEEP),
    Event.PERSONS_GESTURE:   Row(KEEP,    END,     END,    KEEP, END,    FOLD,  LOWER,  KEEP),
    Event.PROGRAMS_GESTURE:  Row(KEEP,    END,     END,    END,  END,    END,   PEERS,  STICK),
    Event.STOP:              Row(BRAKE,   BRAKE,   END,    FOLD, FREEZE, KEEP,  END,    END),
    Event.RELEASE:           Row(HALT,    HALT,    END,    FOLD, FREEZE, KEEP,  END,    END),
    Event.PARK:              Row(REPLACE, REPLACE, END,    END,  END,    END,   END,    END),
}
# fmt: on
