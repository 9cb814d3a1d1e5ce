"""The operator as an interface: a terminal, a JSON pipe or the simulator's virtual hands."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from poverka.drivers.operator.requests import Part, Request, Value
from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, PoverkaError, msg

T = TypeVar("T")


class Command(Enum):
    """What the operator may say in place of an answer."""

    CORRECT = "correct"
    CORRECT_EARLIER = "correct_earlier"
    REPEAT = "repeat"
    PUT_ASIDE = "put_aside"
    STOP = "stop"


@dataclass(frozen=True)
class Notice:
    """Needs no answer. "rejected" is about the last answer; "alarm" says that RF may be on."""

    level: Literal["info", "warning", "rejected", "alarm"]
    message: Message


@dataclass(frozen=True)
class Progress:
    """The step that a run has come to."""

    step: int
    total: int
    message: Message


class StoppedError(PoverkaError):
    """The run cannot go on: the operator stopped it, or there is nobody to answer."""


class Traits(NamedTuple):
    """What an operator asks for beyond plain requests, each by a true attribute of that name."""

    shows_needle: bool  # it balances against `Balance.gauge`
    reviews: bool  # it is shown a review before the end
    takes_offers: bool  # and is then asked what to measure again
    takes_sheets: bool  # hand work comes listed in `Request.first`


def traits_of(operator: object) -> Traits:
    return Traits(*(bool(getattr(operator, name, False)) for name in Traits._fields))


class Operator(Protocol):
    """Whoever answers a run's requests. It may have `Traits`."""

    def ask(self, request: Request[Any]) -> Value | Command:
        """Return the answer as it was given. The engine checks it, and asks again if it must."""

    def tell(self, news: Notice | Progress) -> None: ...


class Ask(Protocol):
    """How an instrument that is worked by hand reaches the operator, and gets a checked answer."""

    def __call__(self, request: Request[T], /) -> T: ...


def part_name(part: Part) -> Message:
    """Its role, model and serial number."""
    if part.sensor:
        meter = part_name(part.model_copy(update={"sensor": None}))
        return msg("{model}, sensor {sensor}", model=meter, sensor=part.sensor)
    if part.serial:
        return msg("{role} {model} No. {serial}", role=role_name(part.role), model=part.model, serial=part.serial)
    return msg("{role} {model}", role=role_name(part.role), model=part.model)
