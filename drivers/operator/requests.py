"""What the operator is asked to do or to tell. Requests hold data; a front end words them."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, TypeAdapter

from poverka.metrology import own_units, units
from poverka.metrology.text import BadValueError, Message, msg

T = TypeVar("T")
Value = bool | float | str | None

_YES = {"y", "yes", "д", "да", "+", "1"}
_NO = {"n", "no", "н", "нет", "-", "0"}


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Part(_Data):
    """A thing on the bench. In a chain the signal enters at `ports[0]` and leaves at `ports[1]`."""

    role: str
    model: str = ""
    serial: str | None = None
    index: int = 0  # tells apart several things with one role, such as pads
    ports: tuple[int, int] = (1, 2)
    sensor: str | None = None  # of a wattmeter that has several
    port: int | None = None  # of an analyzer
    numbered: bool = False  # whether it has more than two ports, which are then called by number


class Attachment(_Data):
    """What stands on a port of the device that is not in the chain."""

    port: int
    part: Part


class Request(_Data, Generic[T]):
    """Something to do or to tell. Its answer is a T."""

    kind: str
    suggestion: Value = None  # in a dry run, what the simulated bench shows
    can_correct: bool = False  # whether the operator may go back to the last entry instead
    can_correct_earlier: bool = False  # or to one that is chosen from a list
    can_repeat: bool = False  # whether the operator may have a finished block made again instead
    can_put_aside: bool | None = None  # in a batch: whether the operator may leave this device for later instead
    replaces: Value = None  # set when this asks again for an entry that is being corrected
    # Only for an operator who takes sheets: the actions to be done before this one, which its answer vouches for.
    first: tuple[Any, ...] = Field(default=(), exclude=True)
    on_sheet: bool = Field(default=False, exclude=True)

    def accept(self, answer: Value) -> T:
        """The answer, typed or given as data, as a value. Raises BadValueError with the cause."""
        raise NotImplementedError


class Action(Request[None]):
    """Hand work. The answer only says that it is done."""

    def accept(self, answer: Value) -> None:
        if not (answer is None or answer is True or (isinstance(answer, str) and answer.strip() == "")):
            raise BadValueError(msg("no value is needed here; do what is asked, then confirm it"))


class Connect(Action):
    """With RF off, make this chain, from the source on."""

    kind: Literal["connect"] = "connect"
    chain: tuple[Part, ...]
    others: tuple[Attachment, ...] = ()
    again: bool = False  # the same joints are to be undone and made again


class Calibrate(Action):
    """Prepare an instrument as its manual says; a VSWR meter, for this band."""

    kind: Literal["calibrate"] = "calibrate"
    part: Part
    band_hz: tuple[float, float] | None = None


class SwitchRf(Action):
    """Switch a source's output on or off."""

    kind: Literal["switch_rf"] = "switch_rf"
    part: Part
    on: bool


class SetFrequency(Action):
    """Tune a generator."""

    kind: Literal["set_frequency"] = "set_frequency"
    part: Part
    frequency_hz: float = Field(gt=0)


class SetLevel(Action):
    """Set a generator's level."""

    kind: Literal["set_level"] = "set_level"
    part: Part
    level_dbm: float


class SetAttenuation(Action):
    """Set an attenuator, counting from its initial setting."""

    kind: Literal["set_attenuation"] = "set_attenuation"
    part: Part
    setting_db: float
    dial: float | None = None  # where its graduation table puts that setting


class SetRange(Action):
    """Select a power meter's range."""

    kind: Literal["set_range"] = "set_range"
    part: Part
    range_w: float = Field(gt=0)


class Zero(Action):
    """With RF off, zero a meter."""

    kind: Literal["zero"] = "zero"
    part: Part
    wait_s: float | None = Field(default=None, exclude=True)  # first; the instruction's text says so


class AdjustLevel(Action):
    """Turn the generator's level, and a needle's sensitivity, until `watch` reads in `window`."""

    kind: Literal["adjust_level"] = "adjust_level"
    part: Part | None = None  # None when the generator is remote and only the sensitivity is left
    watch: Part
    window: tuple[float, float]
    unit: str
    ceiling_dbm: float
    keeps_gain: bool | None = None  # on paper: the needle's sensitivity must stay as it is


class Normalise(Action):
    """Make an attenuation meter read 0 dB with what is connected now."""

    kind: Literal["normalise"] = "normalise"
    part: Part
    frequencies_hz: tuple[float, ...]


class Slide(Action):
    """Move a sliding short or load so far from its first position, in guide wavelengths."""

    kind: Literal["slide"] = "slide"
    part: Part
    wavelengths: float
    frequency_hz: float | None = None  # that they are counted at, when a whole band is swept


class Null(Action):
    """Tune the variable load `part` until RF no longer moves `watch`."""

    kind: Literal["null"] = "null"
    part: Part
    watch: Part
    most_w: float


class SetCurrent(Action):
    """Set the size of a control current."""

    kind: Literal["set_current"] = "set_current"
    part: Part
    current_a: float


class SetPolarity(Action):
    """Connect a supply's leads one way or the other."""

    kind: Literal["set_polarity"] = "set_polarity"
    part: Part
    reverse: bool


class SwitchCurrent(Action):
    """Switch a control current on or off."""

    kind: Literal["switch_current"] = "switch_current"
    part: Part
    on: bool


class Finish(Action):
    """The last chance to correct an entry."""

    kind: Literal["finish"] = "finish"


class Reading(Request[float]):
    """A number off a scale. Fields and numeric answers are in `unit`; typed ones in `entry_unit`."""

    unit: str
    entry_unit: str | None = None
    minimum: float | None = None
    maximum: float | None = None
    step: float | None = None
    likely: tuple[float, float] | None = None

    def show(self, value: float, digits: int = 7) -> units.Quantity:
        return units.Quantity(value, self.unit, digits, self.entry_unit)

    def _parse(self, text: str) -> float:
        return units.parse(text, self.unit, bare=self.entry_unit or self.unit)

    def accept(self, answer: Value) -> float:
        if isinstance(answer, str) and answer.strip():
            value = self._parse(answer)
        elif isinstance(answer, int | float) and not isinstance(answer, bool) and abs(answer) < 1e15:
            value = float(answer)
        else:
            raise BadValueError(msg("a number is needed"))
        shown = self.show(value)
        if self.minimum is not None and value < self.minimum:
            raise BadValueError(msg("{value} is below {limit}", value=shown, limit=self.show(self.minimum)))
        if self.maximum is not None and value > self.maximum:
            raise BadValueError(msg("{value} is above {limit}", value=shown, limit=self.show(self.maximum)))
        if self.step and abs(math.remainder(value, self.step)) > 1e-6:
            raise BadValueError(msg("{value} is not a multiple of {step}", value=shown, step=self.show(self.step)))
        return value

    def is_likely(self, value: float) -> bool:
        return self.likely is None or self.likely[0] <= value <= self.likely[1]


class Read(Reading):
    """Read a quantity off an instrument, or off the room's own if there is no `part`."""

    kind: Literal["read"] = "read"
    quantity: Literal[
        "vswr",
        "power",
        "deflection",
        "temperature",
        "humidity",
        "pressure",
        "attenuation",
        "least_attenuation",
        "most_attenuation",
        "maximum",
        "minimum",
        "frequency",
        "current",
        "voltage",
        "dial",
    ]
    part: Part | None = None
    frequency_hz: float | None = None
    wait_s: float | None = Field(default=None, exclude=True)  # first; the instruction's text says so
    # With these, the frequency that is wanted is that of a trace's worst point, from `minimum` to `maximum`.
    limits_db: tuple[float, float] | None = None  # the least attenuation allowed at those two ends
    sliding: bool | None = None  # the load is to be moved meanwhile


class Balance(Reading):
    """Turn the attenuator `part` until `watch` shows `mark` again, and read the attenuator."""

    kind: Literal["balance"] = "balance"
    unit: str = "dB"
    part: Part
    watch: Part
    mark: float
    mark_unit: str
    wait_s: float | None = Field(default=None, exclude=True)  # after the last move, if the indicator is slow
    # With a remote indicator: reads it now. The operator may call this, from the thread that asks, while it waits.
    gauge: Callable[[], float] | None = Field(default=None, exclude=True)


class Instruct(Action):
    """Hand work in a lab's own words."""

    kind: Literal["instruct"] = "instruct"
    words: str


class Report(Reading):
    """A number that is asked for in a lab's own words. Its `unit` may be any, and need not be a base unit."""

    kind: Literal["report"] = "report"
    words: str

    def _parse(self, text: str) -> float:
        return own_units.parse_in(text, self.unit)

    def show(self, value: float, digits: int = 7) -> units.Quantity:
        return own_units.OwnQuantity(value, self.unit, digits)


class Choose(Request[int]):
    """One of `options`, by its number from 1; 0 is none of them."""

    kind: Literal["choose"] = "choose"
    topic: Literal["repeat", "correct"]
    count: int
    options: tuple[InstanceOf[Message], ...] = Field(default=(), exclude=True)
    entries: tuple[int, ...] = Field(default=(), exclude=True)  # of a correction: each option's record in the journal

    def accept(self, answer: Value) -> int:
        numbers = {str(number): number for number in range(self.count + 1)}
        if isinstance(answer, float):
            text = f"{answer:g}"
        else:
            text = str(answer).strip()
        if text not in numbers:
            raise BadValueError(msg("a value from {low} to {high} is needed here", low=0, high=self.count))
        return numbers[text]


class Confirm(Request[bool]):
    """A question that takes yes or no."""

    kind: Literal["confirm"] = "confirm"
    topic: Literal[
        "inspection",
        "go_on",
        "unlikely_value",
        "connection",
        "reject",
        "same_bench",
        "custom",
        "another",
        "spare",
        "next_device",
        "put_aside",
    ]
    question: InstanceOf[Message] = Field(default=Message(""), exclude=True)

    def accept(self, answer: Value) -> bool:
        if isinstance(answer, bool):
            return answer
        if isinstance(answer, str):
            word = answer.strip().casefold()
        else:
            word = None
        if word not in _YES | _NO:
            raise BadValueError(msg("answer yes or no"))
        return word in _YES


class Enter(Request[str]):
    """A line of text."""

    kind: Literal["enter"] = "enter"
    topic: Literal["lab", "verifier", "defect", "repeat_reason"]

    def accept(self, answer: Value) -> str:
        if not isinstance(answer, str) or not answer.strip():
            raise BadValueError(msg("some text is needed"))
        if any(char == "\ufffd" or "\ud800" <= char <= "\udfff" for char in answer):
            raise BadValueError(msg("the text holds characters that could not be decoded"))
        return answer.strip()


_Known = (
    Connect
    | Calibrate
    | SwitchRf
    | SetFrequency
    | SetLevel
    | SetAttenuation
    | SetRange
    | Zero
    | AdjustLevel
    | Normalise
    | Slide
    | Null
    | SetCurrent
    | SetPolarity
    | SwitchCurrent
    | Finish
    | Read
    | Balance
    | Instruct
    | Report
    | Choose
    | Confirm
    | Enter
)
REQUESTS: TypeAdapter[_Known] = TypeAdapter(Annotated[_Known, Field(discriminator="kind")])
