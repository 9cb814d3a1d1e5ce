"""Reissuing a finished run with corrections. Its folder stays, annulled, and a new one carries its journal on."""

import shutil
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from poverka.metrology.spelling import is_same_serial
from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.records import folder as run_folder
from poverka.records.documents import amendments, attestation, kinds
from poverka.records.documents.numbering import is_pattern
from poverka.records.editions import EDITION
from poverka.records.journal import Journal, read_journal, read_stored
from poverka.records.logbook import Logbook, Record
from poverka.records.result import Result
from poverka.records.standards import STANDARDS
from poverka.runs.runner import SOFTWARE, end
from poverka.sequences.audit import audited_result, confirmed_result
from poverka.sequences.engine.entries import Typed, typed_readings


@dataclass(frozen=True)
class Corrections:
    """An empty text changes nothing. `entries` are as they would be typed, by the numbers that `entries_of` gives."""

    serial: str = ""
    model: str = ""
    owner: str = ""
    verifier: str = ""
    entries: Mapping[int, str] = field(default_factory=dict)


def entries_of(folder: Path) -> dict[int, Typed]:
    """The readings that were typed in this run, and may be corrected."""
    records = read_journal(folder / run_folder.JOURNAL)
    return typed_readings(records, Logbook(records))


def reissue(folder: Path, person: str, reason: str, corrections: Corrections) -> tuple[Path, Result]:
    """Gives the new folder and its result, judged by today's rules. Nothing is changed if this raises BadValueError."""
    stored = audited_result(folder)
    records = read_journal(folder / run_folder.JOURNAL)
    old, logbook = amendments.amended(folder, stored), Logbook(records)
    if old.annulment:
        raise BadValueError(msg("{path} has been annulled already", path=folder))
    if old.sequence not in STANDARDS:
        raise BadValueError(msg("A run of a lab's own sequence cannot be reissued."))
    if not (person.strip() and reason.strip()):
        raise BadValueError(msg("A reissue needs its reason, and the name of the person who makes it."))
    device, changed = _device(old, logbook, corrections), _changed_entries(records, logbook, corrections)
    if not (device or changed or old.recheck):
        raise BadValueError(msg("Nothing is corrected, so there is nothing to reissue."))

    given = logbook.header["job"].get("lab", {})
    record = {"person": person.strip(), "reason": reason.strip(), "software": SOFTWARE, "edition": EDITION}
    fixed = {key: None for key in kinds.NUMBER_KEYS if key in given and not is_pattern(str(given[key]))}
    tables = {"device": device | {"record_number": None}, "lab": fixed, "numbers": _numbers(old)}
    target = next(path for number in count(2) if not (path := folder.with_name(f"{folder.name}_{number}")).exists())
    try:
        result = _write(folder, target, record | tables, changed)
        amendments.carry_over(folder, stored, target, result, {f"device.{key}" for key in device})
    except BaseException as error:
        shutil.rmtree(target, ignore_errors=True)
        if isinstance(error, OSError):
            raise BadValueError(
                msg("cannot write to {path}: {cause}", path=target, cause=system_cause(error))
            ) from error
        raise
    amendments.annul(folder, stored, person, reason, replaced_by=target.name)
    return target, result


def _device(old: Result, logbook: Logbook, corrections: Corrections) -> dict[str, str]:
    now = {"serial": old.device.serial, "model": old.device.model, "owner": old.owner}
    given = {key: getattr(corrections, key).strip() for key in now}
    reported = logbook.identities.get("device", {}).get("serial")
    if given["serial"] and reported and not is_same_serial(given["serial"], reported):
        raise BadValueError(msg("The device itself gave its serial number as {found}.", found=reported))
    return {key: text for key, text in given.items() if text and text != now[key]}


def _changed_entries(records: list[Record], logbook: Logbook, corrections: Corrections) -> list[dict[str, Any]]:
    """As the fields of `correction` records."""
    typed, changed = typed_readings(records, logbook), []
    for number, text in corrections.entries.items():
        if number not in typed:
            raise BadValueError(msg("This run has no entry {number} that can be corrected.", number=number))
        request, seen, title = typed[number]
        try:
            value = request.accept(text)
        except BadValueError as error:
            raise error.within(title) from None
        if value != seen.value:
            changed.append({"of": number, "value": value, "unit": request.unit})
    verifier = next(seen for seen in logbook.required("lab").observations if seen.name == "verifier")
    if corrections.verifier.strip() not in ("", verifier.value):
        changed.append({"of": verifier.seq, "value": corrections.verifier.strip(), "unit": ""})
    return changed


def _numbers(old: Result) -> dict[str, str]:
    """Of the documents that it has had."""
    numbers = {"protocol": old.protocol_number}
    for kind in kinds.due(old.model_copy(update={"recheck": None}))[1:]:
        numbers[kind] = attestation.number(old)
    return {kind: number for kind, number in numbers.items() if number}


def _write(folder: Path, target: Path, record: dict[str, Any], changed: list[dict[str, Any]]) -> Result:
    """The old journal goes in whole, so its last hash is a link of the new one's chain."""
    target.mkdir()
    for name in ("files", "sweeps"):
        if (folder / name).is_dir():
            shutil.copytree(folder / name, target / name)
    path = target / run_folder.JOURNAL
    shutil.copyfile(folder / run_folder.JOURNAL, path)
    stored = read_stored(path)
    with closing(Journal(stored.records)) as journal:
        journal.reopen(path, stored)
        journal.append("reissue", **record)
        for fields in changed:
            journal.append("correction", **fields)
        result = end(journal, budgets=True)
    run_folder.save_result(target, result)
    return confirmed_result(target, result)
