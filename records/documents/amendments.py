"""What a run's documents were given after it ended. `result.json` stays as the journal makes it."""

from collections.abc import Container, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.records import folder as run_folder
from poverka.records.details import Model
from poverka.records.documents.kinds import FILE_KEYS, NUMBER_KEYS
from poverka.records.documents.numbering import is_pattern
from poverka.records.particulars import Particulars
from poverka.records.result import Annulment, InputFile, Instrument, Result

AMENDMENTS = "documents.json"
LISTING_KEYS = ("type_number", "reference_number", "standard_number", "grade")


class Amendment(Model):
    """`key` is a job's, with dots. No value takes away the one that there was."""

    time: datetime
    key: str
    value: InputFile | bool | int | str | None


class _File(Model):
    format: Literal[1] = 1
    run: str
    amendments: list[Amendment]
    annulment: Annulment | None = None


def amended(folder: Path, result: Result) -> Result:
    """The result as its documents print it. The last value of a key stands."""
    try:
        kept = _read(folder, result)
        for amendment in kept.amendments:
            result = _apply(result, amendment.key, amendment.value)
    except (ValidationError, KeyError) as error:
        raise _damaged(folder, error) from error
    return result.model_copy(update={"annulment": kept.annulment})


def record(folder: Path, result: Result, values: Mapping[str, Any]) -> None:
    """Earlier values stay in the file, each with its time."""
    kept, now = _read(folder, result), datetime.now().astimezone()
    kept.amendments += [Amendment(time=now, key=key, value=value) for key, value in values.items()]
    _save(folder, kept)


def annul(folder: Path, result: Result, person: str, reason: str, replaced_by: str | None = None) -> None:
    """Take away a run's force for good. Its journal, its result and its printed documents stay as they are."""
    kept = _read(folder, result)
    if kept.annulment:
        raise BadValueError(msg("{path} has been annulled already", path=folder))
    if not (person.strip() and reason.strip()):
        raise BadValueError(msg("An annulment needs its reason, and the name of the person who makes it."))
    kept.annulment = Annulment(
        time=datetime.now().astimezone(), person=person.strip(), reason=reason.strip(), replaced_by=replaced_by
    )
    _save(folder, kept)


def carry_over(old_folder: Path, old: Result, folder: Path, result: Result, corrected: Container[str]) -> None:
    """Give a reissue what its run's documents were given, but for their own numbers and the `corrected` keys."""

    def is_carried(amendment: Amendment) -> bool:
        name = amendment.key.rpartition(".")[2]
        if name in NUMBER_KEYS:
            return is_pattern(str(amendment.value))
        return name not in ("record_number", "arshin_day", "fsa_day") and amendment.key not in corrected

    if carried := list(filter(is_carried, _read(old_folder, old).amendments)):
        _save(folder, _File(run=result.identifier, amendments=carried))


def _save(folder: Path, kept: _File) -> None:
    run_folder.save_file(folder, AMENDMENTS, (kept.model_dump_json(indent=1) + "\n").encode())


def _read(folder: Path, result: Result) -> _File:
    path = folder / AMENDMENTS
    try:
        kept = _File.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return _File(run=result.identifier, amendments=[])
    except OSError as error:
        raise BadValueError(msg("cannot read {path}: {cause}", path=path, cause=system_cause(error))) from error
    except ValidationError as error:
        raise _damaged(folder, error) from error
    if kept.run != result.identifier:
        raise BadValueError(msg("{path} belongs to another run", path=path))
    return kept


def _damaged(folder: Path, error: Exception) -> BadValueError:
    if isinstance(error, ValidationError):
        cause = error.errors()[0]["msg"]
    else:
        cause = str(error)
    text = msg("{path} is damaged, or comes from a later version: {cause}", path=folder / AMENDMENTS, cause=cause)
    return BadValueError(text)


def _apply(result: Result, key: str, value: Any) -> Result:
    table, _, name = key.rpartition(".")
    changes: dict[str, Any] = {}
    if name in FILE_KEYS:
        others = [source for source in result.sources if source.key != key]
        changes["sources"] = [*others, *([InputFile.model_validate(value)] if value else [])]
    elif name in LISTING_KEYS:
        role = table.removeprefix("bench.")
        changes["device"], *changes["instruments"] = (
            Instrument.model_validate(vars(thing) | {name: value}) if thing.role == role else thing
            for thing in (result.device, *result.instruments)
        )
    elif name in ("owner", "document"):
        changes[name] = value and str(value)
    elif name in Particulars.model_fields:
        changes["particulars"] = Particulars.model_validate(vars(result.particulars) | {name: value})
    else:
        raise KeyError(key)
    if name == "protocol_number":
        if is_pattern(value or ""):
            changes[name] = None
        else:
            changes[name] = value
    return result.model_copy(update=changes)
