"""What a job cites from earlier runs: a study's σ, and a sensor's previous factors."""

from pathlib import Path
from typing import Any

from poverka.metrology import units
from poverka.metrology.decisions import Verdict
from poverka.metrology.terms import role_of
from poverka.metrology.text import BadValueError, Doubt, Message, msg
from poverka.metrology.wattmeter import FactorUse, response
from poverka.records.archive.factors import Sensor, cited_factors
from poverka.records.archive.runs import Item
from poverka.records.result import Instrument, Result


def sigma_table(
    name: str, study: Result, bench: dict[str, Any], key: str, simulated: bool, notes: list[Message]
) -> dict[str, Any]:
    """For the reference that has this `key` in the job's `bench`.

    The generator and the indicator are in σ too, so `notes` gets a word if the bench lacks those of the study.
    """
    if study.sequence != "repeatability" or study.verdict is not Verdict.PASS:
        raise BadValueError(msg("{path} is not a repeatability study that came out well", path=name))
    if study.simulated and not simulated:
        raise BadValueError(msg("{path} was simulated, so a real run cannot cite it", path=name))
    references = [thing for thing in study.instruments if role_of(thing.role) == "reference"]
    studied = next((thing for thing in references if _is_same(thing, bench[key])), None)
    if studied is None:
        raise BadValueError(msg("{path} is a study of another reference", path=name))
    for thing in study.instruments:
        role = role_of(thing.role)
        ours = [table for other, table in bench.items() if role_of(other) == role and isinstance(table, dict)]
        if role in ("generator", "indicator") and ours and not any(_is_same(thing, table) for table in ours):
            text = msg("{path} is a study of a bench with {model}, so its σ may not hold")
            notes.append(Doubt.of(text.given(path=name, model=thing.model)))
    table: dict[str, Any] = {}
    for check in study.checks:
        if studied.served_hz and check.frequency_hz not in studied.served_hz:
            continue
        # The study starts at 10 dB, whose σ stands for all below it.
        row = table.setdefault(f"{check.frequency_hz!r} Hz", {"0 dB": f"{check.value!r} dB"})
        row[f"{check.setting!r} dB"] = f"{check.value!r} dB"
    return table


def _is_same(thing: Instrument, table: dict[str, Any]) -> bool:
    """A remote instrument's number may have come from itself, and not from the bench file."""
    serial = None
    if "serial" in table or (role_of(thing.role) == "reference" and not thing.identity):
        serial = thing.serial
    return Item(thing.model, serial or "").identity() == _item(table).identity()


def _item(table: dict[str, Any], model: str = "model", serial: str = "serial") -> Item:
    return Item(str(table.get(model, "")).strip(), str(table.get(serial, "")).strip())


def sensor_in(device: dict[str, Any], own: dict[str, Any] | None) -> Sensor:
    """`own` is one of the device's `sensors`."""
    if own is None:
        item = _item(device, "sensor", "sensor_serial")
    else:
        item = _item(own)
    return Sensor(_item(device), item if item.model else None)


def factor_table(folder: Path, result: Result, sensor: Sensor, keys: dict[str, Any]) -> dict[str, Any]:
    """In the terms of the present job, whose `keys` may grade and apply the factor otherwise than the earlier one."""
    if keys.get("graded_in") == "net":
        quantity = "efficiency"
    else:
        quantity = "calibration_factor"
    factors = cited_factors(folder, result, sensor, quantity)
    given = keys.get("frequencies")
    if isinstance(given, list):
        texts = [str(each) for each in given]
    else:
        texts = []
    wanted = [units.parse(text, "Hz") for text in texts if units.base_of(text, ("Hz",))]
    # A factor need not be smooth, and a change must not be judged against a value that nobody measured.
    if lacking := tuple(units.hz(frequency) for frequency in wanted if frequency not in factors):
        raise BadValueError(msg("{path} has no factor at {wanted}", path=folder, wanted=lacking))
    use: FactorUse = "multiply" if keys.get("factor_use") == "multiply" else "divide"
    return {f"{f!r} Hz": response(value, use) for f, value in factors.items()}
