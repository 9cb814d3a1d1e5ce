"""The operator's requests as the page shows them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from poverka.drivers.operator import part_name
from poverka.drivers.operator import requests as rq
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db, in_unit
from poverka.operators import wording
from poverka.panel.process.messages import Control, Face, Needle, Question
from poverka.records.result import Text

_ON_THE_MARK_DB = 0.02
_FAR_DB, _KNEE_DB = 10.0, 0.05  # the needle's scale is even up to the knee, and logarithmic beyond


@dataclass(frozen=True)
class Knob:
    control: Control
    turn: Callable[[float], object]


@dataclass(frozen=True)
class Meter:
    face: Face
    read: Callable[[], Needle]
    live: bool = False  # it is read all the time, and not only when a knob is turned


def question(number: int, request: rq.Request[Any]) -> Question:
    words = wording.instruction(request)
    params = dict(words.params)
    if "cause" in params:
        subject = params.get("place")
    else:
        subject = None
    parts = (getattr(request, name, None) for name in ("part", "watch"))
    asked = Question(
        number,
        request.kind,
        "none" if isinstance(request, rq.Action) else "text",
        Text.of(params["cause"] if subject else words),
        Text.of(subject) if subject else None,
        suggestion=as_typed(request, request.suggestion),
        replaces=as_typed(request, request.replaces),
        can_correct=request.can_correct,
        can_correct_earlier=request.can_correct_earlier,
        can_repeat=request.can_repeat,
        can_put_aside=bool(request.can_put_aside),
        parts=tuple(filter(None, parts)),
        connect=next((each for each in request.first if isinstance(each, rq.Connect)), None),
    )
    match request:
        case rq.Reading():
            return replace(asked, entry="number", unit=request.entry_unit or request.unit)
        case rq.Confirm():
            return replace(asked, entry="yes_no")
        case rq.Choose():
            return replace(asked, entry="choice", options=tuple(map(Text.of, request.options)))
        case rq.Connect():
            return replace(asked, connect=request.model_copy(update={"suggestion": None, "first": ()}))
        case rq.SwitchRf():
            return replace(asked, switches_on=request.on)
    return asked


def as_typed(request: rq.Request[Any], value: rq.Value) -> Text | None:
    """The value as a person would type it."""
    if isinstance(request, rq.Reading) and isinstance(value, int | float):
        if request.entry_unit:
            number = in_unit(value, request.entry_unit)
        else:
            number = value
        return Text.of(Quantity(number, "", 10))
    return Text.of(value) if isinstance(value, str) else None


def gauge(request: rq.Request[Any]) -> Meter | None:
    """A centre-zero needle that shows how far a remote indicator is from its mark."""
    if not (isinstance(request, rq.Balance) and (read := request.gauge)):
        return None
    mark, unit = request.mark, request.mark_unit
    near_db = max((request.step or 0) / 2, _ON_THE_MARK_DB)

    def needle() -> Needle:
        value = read()
        if min(value, mark) > 0:
            off_db = (20 if unit == "V" else 10) * math.log10(value / mark)
        else:
            off_db = -math.inf
        return Needle(_share(off_db), Text.of(Quantity(value, unit, 4)), Text.of(_distance(off_db, near_db)))

    ticks = tuple((_share(at), at) for at in (-_FAR_DB, -1.0, -0.1, 0.0, 0.1, 1.0, _FAR_DB))
    face = Face(Text.of(part_name(request.watch)), "dB", ticks, target=(_share(-near_db), _share(near_db)))
    return Meter(face, needle, live=True)


def _share(off_db: float) -> float:
    return 0.5 + 0.5 * math.asinh(min(max(off_db, -_FAR_DB), _FAR_DB) / _KNEE_DB) / math.asinh(_FAR_DB / _KNEE_DB)


def _distance(off_db: float, near_db: float) -> Message:
    if abs(off_db) <= near_db:
        return msg("On the mark")
    if math.isinf(off_db):
        return msg("No signal")
    distance = db(round(abs(off_db), 2))
    above, below = msg("{distance} above the mark"), msg("{distance} below the mark")
    return (above if off_db > 0 else below).given(distance=distance)
