"""Values that a run's documents are given after it, under the keys of a job and by the same rules."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from poverka.metrology.text import BadValueError, Message, PoverkaError, msg
from poverka.records import folder as run_folder
from poverka.records.documents import amendments, kinds, numbering
from poverka.records.result import InputFile, Result
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.inputs.lab_files import counter_folder, lab_file
from poverka.sequences.jobs.lab import Lab, Listed, Registered

# The first two are the journal's record of who measured, and a run has only the device's interval.
_FIXED = ("lab.name", "lab.verifier", "lab.interval")
_OF_NO_RUN = ("lab.verifiers", "lab.filing_days", "lab.standard_filing_days")
_FLAGS = ("sign_in_passport", "sign_on_device", "uncertainty_annex")


class _Device(Registered):
    owner: Name | None = None


class _Top(Section):
    document: Name  # a method's full title may be too long for an upload file


def amend(folder: Path, result: Result, texts: Mapping[str, str]) -> None:
    """Either all are recorded, or none. An empty text takes a value away, and paths are from the current folder."""
    result = amendments.amended(folder, result)
    values, copies = {}, {}
    for key, text in texts.items():
        name = key.rpartition(".")[2]
        try:
            value = values[key] = _checked(_section(result, key), name, text.strip())
            if value and name in kinds.FILE_KEYS:
                file = lab_file(name, value, Path())
                values[key], copies[file.copy] = InputFile(key=key, name=file.name, sha256=file.sha256), file.content
            elif value and name == "counter":
                values[key] = counter_folder(value, Path())
        except BadValueError as error:
            raise error.within(key) from None
    numbers = (values.get(f"lab.{key}", getattr(result.particulars, key)) for key in kinds.NUMBER_KEYS)
    wants_count = any(numbering.is_pattern(number or "") for number in numbers)
    if wants_count and not values.get("lab.counter", result.particulars.counter):
        raise BadValueError(kinds.COUNTER_NEEDED).within("lab.counter")
    for kind in kinds.due(result):  # or the record would hold what the printed document does not
        run_folder.require_replaceable(kinds.path(folder, kind))
    for name, content in copies.items():
        run_folder.save_file(folder, name, content)
    amendments.record(folder, result, values)


def _section(result: Result, key: str) -> type[Section]:
    tables: dict[str, type[Section]] = {"lab": Lab, "device": _Device}
    tables |= {f"bench.{thing.role}": Listed for thing in result.instruments}
    known = {f"{table}.{name}": section for table, section in tables.items() for name in section.model_fields}
    known["document"] = _Top
    allowed = tuple(name for name in known if name not in (*_FIXED, *_OF_NO_RUN))
    if key in allowed:
        return known[key]
    if near := get_close_matches(key, allowed, n=1, cutoff=0.75):
        raise BadValueError(msg("it cannot be given after the run; did you mean “{near}”?", near=near[0]))
    raise BadValueError(msg("it cannot be given after the run; these can: {allowed}", allowed=allowed))


def _checked(section: type[Section], name: str, text: str) -> Any:
    if name in _FLAGS:
        raw = {"true": True, "false": False}.get(text.lower(), text)
    else:
        raw = text
    try:
        if text or section is _Top:
            return getattr(section.model_validate({name: raw}), name)
        return None
    except ValidationError as error:
        raise BadValueError(_cause(error, text)) from None


def _cause(error: ValidationError, text: str) -> Message:
    context = error.errors()[0].get("ctx", {})
    if isinstance(found := context.get("error"), PoverkaError):
        return found.message
    allowed = context.get("expected", "true or false").replace(" or ", ", ").replace("'", "")
    return msg("“{text}” is not one of: {allowed}", text=text, allowed=allowed)
