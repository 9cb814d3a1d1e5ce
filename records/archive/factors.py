"""A sensor's factors at its previous verification (GOST 8.392-80, 4.3.3.12)."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.archive.reading import sensor_of
from poverka.records.archive.runs import Item, RunSummary
from poverka.records.archive.search import Archive
from poverka.records.result import Result


class Sensor(NamedTuple):
    """What a job says of the sensor: `own` are its model and number, if it has them apart from its `meter`."""

    meter: Item
    own: Item | None

    def name(self) -> str:
        return (self.own if self.own and self.own.serial else self.meter).name()

    def key(self) -> tuple[str, ...]:
        """A numbered sensor is the same with any meter, or with none. Any other is known only by its meter."""
        if self.own and self.own.identity()[1]:
            return self.own.identity()
        return (*self.meter.identity(), *(self.own.identity()[:1] if self.own else ()))

    def is_in(self, run: RunSummary) -> bool:
        others = run.sensors or (None,)
        return run.sequence == "wattmeter" and any(Sensor(run.device, own).key() == self.key() for own in others)


def previous_run(archive: Archive, sensor: Sensor, notes: list[Message]) -> RunSummary:
    """The sensor's last real run that decided anything. What was passed over is added to `notes`."""
    if not sensor.key()[1]:
        raise BadValueError(
            msg("“{text}” has no serial number, so its runs cannot be told from others", text=sensor.name())
        )
    runs = [run for run in archive.real() if sensor.is_in(run)]
    last = next((run for run in reversed(runs) if run.decisive), None)
    for folder, cause, told in archive.damaged:
        if told is None or (sensor.is_in(told) and not told.simulated and not (last and told.time < last.time)):
            text = msg("{folder} may hold a later run of this sensor, and cannot be read: {cause}")
            raise BadValueError(text.given(folder=archive.root / folder, cause=cause))
    if last is None:
        text = msg("{folder} holds no real, whole and conclusive verification of {sensor}; give its previous factors")
        raise BadValueError(text.given(folder=archive.root, sensor=sensor.name()))
    for run in runs[runs.index(last) + 1 :]:
        notes.append(msg("{folder} is later, but partial or inconclusive, and was passed over", folder=run.folder))
    return last


def cited_factors(folder: Path, result: Result, sensor: Sensor, quantity: str) -> dict[float, float]:
    """By frequency, as readings per unit of power. A run that may not be cited is refused, with the reason."""
    meter = Item(result.device.model, result.device.serial or "")
    factors = {
        check.frequency_hz: check.value
        for check in result.checks
        if check.quantity == quantity
        and check.frequency_hz
        and Sensor(meter, sensor_of(result, check)).key() == sensor.key()
    }
    day = result.finished.date()
    refusals = (
        (result.simulated, msg("{path} was simulated, so its factors cannot be cited")),
        (
            result.verdict == "fail",
            msg("{path} failed on {day}; after a repair the verification is primary, or else name an earlier `run`"),
        ),
        (result.verdict != "pass" or result.partial, msg("{path} is partial or inconclusive")),
        (result.sequence != "wattmeter" or not factors, msg("{path} holds no factors of {sensor}")),
        (result.finished > datetime.now().astimezone(), msg("{path} is dated {day}, in the future; check the clock")),
    )
    for text in (text for applies, text in refusals if applies):
        raise BadValueError(text.given(path=folder, day=day, sensor=sensor.name()))
    return factors
