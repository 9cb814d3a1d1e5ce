"""Fields for complex values: each is an uploaded file, with its standard uncertainty beside it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from poverka.metrology.terms import role_name
from poverka.metrology.text import BadValueError, Language, Message, msg
from poverka.panel.forms import measured, values
from poverka.panel.forms.fields import Field, Group, fields_for, offered
from poverka.panel.forms.values import Rows
from poverka.sequences.jobs.bench import CheckStandard
from poverka.sequences.jobs.complex_values import STANDARD_U
from poverka.sequences.jobs.described import JobKey, keys_of, section_at
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.inputs.paths import relative
from poverka.sequences.jobs.keys import About
from poverka.sequences.jobs.problems import Key

_WITH_FILES = ("effective_reflection", "source_reflection", "load_reflection", "s_parameters")
_TITLE = msg("Complex reflections, for a corrected mismatch")
_HINT = msg("Give a Touchstone file, and beside it the standard uncertainty of the real and of the imaginary part.")


def _field(key: JobKey, place: Key, raw: dict[str, Any], reader: Language, label: Message | None = None) -> Field:
    """Its name ends in "file", since a table of magnitudes may have a field at the same key."""
    given = values.found(raw, place)
    options = {"file": given} if isinstance(given, str) and key.name != "effective_reflection" else given
    rows = []
    if isinstance(name := values.found(options, ("file",)), str) and not name.casefold().endswith(".xlsx"):
        rows = [(text, PureWindowsPath(name).name) for _, text in values.rows_of(options.get("u", ""), "value", reader)]
    if label:
        key = replace(key, about=About(label))
    return Field((*place, "file"), key, "file", rows, {}, usual=bool(rows))


def of_instrument(model: type[Section], raw: dict[str, Any], place: Key, reader: Language) -> list[Field]:
    """Those that belong to the instrument whose table is at `place`, and hold from one run to the next."""
    keys = [key for name, key in keys_of(model).items() if name in _WITH_FILES]
    if values.found(raw, (*place, "kind")) == "absorbing":
        return []
    return [_field(key, (*place, key.name), raw, reader) for key in keys]


def check_standard(model: type[Section], raw: dict[str, Any], place: Key, reader: Language) -> list[Field]:
    """None unless this kind of meter can have one."""
    if "check" not in keys_of(model) or keys_of(model)["vswr_error"].form is None:
        return []
    named = fields_for(offered(CheckStandard, "identity", "certificate"), raw, (*place, "check"), reader)
    for each in named:
        each.usual = bool(each.given)
    return [*named, _field(keys_of(CheckStandard)["data"], (*place, "check", "data"), raw, reader)]


def instrument_groups(model: type[Section], raw: dict[str, Any], reader: Language) -> Iterator[Group]:
    """For an instrument's own form."""
    yield Group(_TITLE, of_instrument(model, raw, (), reader), _HINT)
    yield Group(msg("Check standard"), check_standard(model, raw, (), reader))


def job_groups(model: type[Section], raw: dict[str, Any], reader: Language) -> Iterator[Group]:
    """For the form of one run. A role with several instruments is left to their own forms."""
    bench = section_at(model, ["bench"])
    roles = {role: key.shape.section for role, key in keys_of(bench).items() if key.shape.section}
    present = {role: own for role, own in roles.items() if isinstance(values.found(raw, ("bench", role)), dict)}
    if "mismatch" in keys_of(model) and "swr_meter" in present:
        yield Group(_TITLE, list(_reflections(present, raw, reader)), _HINT)
        if "adapter" in roles:
            yield Group(msg("Adapter or pad to be removed"), _adapter(roles["adapter"], raw, reader), _HINT)
    for role, own in present.items():
        if fields := check_standard(own, raw, ("bench", role), reader):
            fields.append(_field(keys_of(CheckStandard)["file"], ("bench", role, "check", "file"), raw, reader))
            yield Group(msg("Check standard: {role}", role=role_name(role)), fields)


def _reflections(present: dict[str, type[Section]], raw: dict[str, Any], reader: Language) -> Iterator[Field]:
    meter = keys_of(present["swr_meter"])
    yield from fields_for([meter["reflection_u"]], raw, ("bench", "swr_meter"), reader)
    for role, own in present.items():
        for each in of_instrument(own, raw, ("bench", role), reader) if role != "adapter" else ():
            label = msg("{place}: {cause}", place=each.described.label, cause=role_name(role))
            yield replace(each, described=replace(each.described, about=About(label)))
    for role in ("device", "reference", "comparator") if "files" in meter else ():
        if role == "device" or values.found(raw, ("bench", role, "kind")) == "absorbing":
            label = msg("Measured reflection: {role}", role=role_name(role))
            yield _field(meter["files"], ("bench", "swr_meter", "files", role), raw, reader, label)


def _adapter(model: type[Section], raw: dict[str, Any], reader: Language) -> list[Field]:
    place, keys = ("bench", "adapter"), keys_of(model)
    fields = fields_for([keys["model"], keys["serial"], keys["loss_u"]], raw, place, reader)
    for each in fields:
        each.usual = bool(each.given)
    return [*fields, *of_instrument(model, raw, place, reader)]


def value_of(field: Field, rows: Rows, raw: dict[str, Any], root: Path, base: Path) -> dict[str, Any] | None:
    """What takes the place of the field's key, less its last part. `base` is the folder that paths start from."""
    if not rows:
        return None
    u, name = rows[-1]
    if not name:
        raise BadValueError(msg("add its file"))
    given = values.found(raw, field.key[:-1])
    if field.given and name == field.given[0][1]:
        options = dict(given) if isinstance(given, dict) else {"file": given}
    else:
        measured.require_kept([rows[-1]], root)
        options = {"file": relative(root / measured.FOLDER / name, base)}
    options.pop("u", None)
    if u:
        options["u"] = STANDARD_U(u)
    return options
