"""What a job cites from earlier runs: a study's σ, and a sensor's previous factors."""

from pathlib import Path
from typing import Any

from poverka.metrology import units
from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Doubt, Message, msg
from poverka.metrology.wattmeter import FactorUse, response
from poverka.records.archive.factors import Sensor, cited_factors
from poverka.records.archive.runs import Item
from poverka.records.result import Result


def sigma_table(
    name: str, study: Result, bench: dict[str, Any], simulated: bool, notes: list[Message]
) -> dict[str, Any]:
    """`bench` is the job's. Its generator and indicator are in σ too, so `notes` gets a word if they are others."""
    if study.sequence != "repeatability" or study.verdict is not Verdict.PASS:
        raise BadValueError(msg("{path} is not a repeatability study that came out well", path=name))
    if study.simulated and not simulated:
        raise BadValueError(msg("{path} was simulated, so a real run cannot cite it", path=name))
    for thing in study.instruments:
        ours = bench.get(thing.role)
        if not (isinstance(ours, dict) and thing.role.startswith(("reference", "generator", "indicator"))):
            continue
        # A remote instrument's number may have come from itself, and not from the bench file.
        if "serial" in ours or (thing.role == "reference" and not thing.identity):
            serial = thing.serial
        else:
            serial = None
        if Item(thing.model, serial or "").identity() != _item(ours).identity():
            if thing.role == "reference":
                raise BadValueError(msg("{path} is a study of another reference", path=name))
            text = msg("{path} is a study of a bench with {model}, so its σ may not hold")
            notes.append(Doubt.of(text.given(path=name, model=thing.model)))
    table: dict[str, Any] = {}
    for check in study.checks:
        # The study starts at 10 dB, whose σ stands for all below it.
        row = table.setdefault(f"{check.frequency_hz!r} Hz", {"0 dB": f"{check.value!r} dB"})
        row[f"{check.setting!r} dB"] = f"{check.value!r} dB"
    return table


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
