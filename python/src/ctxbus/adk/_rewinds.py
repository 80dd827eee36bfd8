"""A session can be rewound to before one of its invocations. What was said from there on is taken back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Step(NamedTuple):
    """An event, whether it is in hand or already on the bus."""

    id: str
    invocation: str
    rewinds_to: str | None = None


def rewound_ids(steps: Sequence[Step]) -> set[str]:
    """Read from the end, since a rewind that was itself taken back has no effect."""
    starts = {step.invocation: place for place, step in reversed(list(enumerate(steps)))}
    rewound: set[str] = set()
    place = len(steps) - 1
    while place >= 0:
        target = steps[place].rewinds_to
        if target:
            start = min(starts.get(target, place), place)
            rewound.update(step.id for step in steps[start : place + 1])
            place = start
        place -= 1
    return rewound
