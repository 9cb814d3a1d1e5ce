"""From a run folder to its line in the archive."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.records.archive.runs import Damaged, Item, Reference, RunSummary
from poverka.records.details import WattmeterDetails
from poverka.records.documents.amendments import amended
from poverka.records.folder import JOURNAL, RESULT, load_result
from poverka.records.journal import read_journal
from poverka.records.logbook import Logbook
from poverka.records.particulars import NO_INTERVAL
from poverka.records.result import Check, Instrument, Result


def read_run(root: Path, folder: str, finished: bool) -> RunSummary | Damaged:
    try:
        if not finished:
            return _unfinished(root, folder)
        return _finished(folder, amended(root / folder, load_result(root / folder)))
    except BadValueError as error:
        with suppress(BadValueError):
            return Damaged(folder, error.message, _unfinished(root, folder) if finished else None)
        return Damaged(folder, error.message)


def sensors_of(result: Result) -> tuple[Item, ...]:
    if isinstance(result.details, WattmeterDetails) and len(result.details.sensors) > 1:
        return tuple(map(_named, result.details.sensors))
    device = result.device
    if not device.sensor:
        return ()
    return (Item(device.sensor, device.sensor_serial or ""),)


def sensor_of(result: Result, check: Check) -> Item | None:
    """The sensor with which this check was made."""
    if check.sensor:
        return _named(check.sensor)
    return next(iter(sensors_of(result)), None)


def _named(name: str) -> Item:
    model, _, serial = name.partition(" № ")
    return Item(model, serial)


def _finished(folder: str, result: Result) -> RunSummary:
    if result.finished.tzinfo is None:
        cause = msg("{path} is damaged, or comes from a later version: {cause}", path=RESULT, cause="finished")
        raise BadValueError(cause)
    return RunSummary(
        folder=folder,
        time=result.finished,
        verdict=result.verdict.value,
        simulated=result.simulated,
        sequence=result.sequence,
        device=Item(result.device.model, result.device.serial or ""),
        sensors=sensors_of(result),
        owner=result.owner,
        partial=result.partial,
        protocol_number=result.protocol_number,
        valid_until=result.valid_until,
        only_once=result.particulars.interval == NO_INTERVAL,
        annulled=result.annulment is not None,
        record_number=result.particulars.record_number,
        is_standard=bool(result.device.reference_number or result.device.standard_number),
        arshin_day=result.particulars.arshin_day,
        in_fsa_file=result.particulars.fsa_day is not None,
        reissues=len(result.reissues),
        is_calibration=result.is_calibration,
        check_standards=tuple(dict.fromkeys(Item(each.model, each.serial or "") for each in result.check_standards)),
        references=tuple(
            Reference(_dated(thing), thing.valid_until) for thing in result.instruments if thing.valid_until
        ),
    )


def _dated(thing: Instrument) -> Item:
    """One meter may serve with several sensors, each with a date of its own."""
    if thing.sensor and thing.sensor_serial:
        return Item(thing.sensor, thing.sensor_serial)
    return Item(thing.model, thing.serial or "")


def _unfinished(root: Path, folder: str) -> RunSummary:
    path = root / folder / JOURNAL
    try:
        logbook = Logbook(read_journal(path))
        job = logbook.header["job"]
        device = job["device"]
        own = {"model": device.get("sensor"), "serial": device.get("sensor_serial")}
        return RunSummary(
            folder=folder,
            time=logbook.finished,
            verdict="unfinished",
            simulated=logbook.simulated,
            sequence=str(job["sequence"]),
            device=_item(device),
            sensors=tuple(_item(sensor) for sensor in device.get("sensors") or [own] if sensor.get("model")),
            owner=str(device["owner"]) if "owner" in device else None,
        )
    except BadValueError:
        raise
    except OSError as error:
        raise BadValueError(msg("cannot read {path}: {cause}", path=path, cause=system_cause(error))) from error
    except (ValueError, LookupError, TypeError, AttributeError) as error:  # any JSON may stand in a damaged file
        cause = msg("{path} is damaged, or comes from a later version: {cause}", path=path, cause=repr(error))
        raise BadValueError(cause) from error


def _item(table: dict[str, Any]) -> Item:
    return Item(str(table["model"]).strip(), str(table.get("serial") or "").strip())
