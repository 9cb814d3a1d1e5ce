"""Writes docs/job-reference.md from the job models and the meanings in job_keys.toml: `make docs`."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

from poverka.metrology.passport import Constant
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.custom import job as custom
from poverka.sequences.jobs import bench, fields, job, links, meters
from poverka.sequences.jobs.fields import Number, Section, Tabulated
from poverka.sequences.loading import METHODS
from poverka.sequences.wattmeter.meters import WattmeterSpec

PAGE = Path(__file__).parent.parent / "docs/job-reference.md"
MEANINGS: dict[str, Any] = tomllib.loads(Path(__file__).with_name("job_keys.toml").read_text("utf-8"))
SHARED: dict[type[Section], str] = {
    job.Job: "Every job",
    bench.Equipment: "Any thing",
    job.Device: "The device",
    links.Connection: "A link",
    bench.InstrumentSpec: "An instrument",
    bench.GeneratorSpec: "A generator",
    bench.MeterSpec: "A power meter",
    WattmeterSpec: "A wattmeter",
    bench.SwrMeterSpec: "A meter with its own source",
    meters.VswrMeterSpec: "A VSWR meter",
    meters.AnalyzerSpec: "An analyzer",
    bench.PadSpec: "A pad",
    bench.LoadSpec: "A load",
    custom.PlainAttenuatorSpec: "A plain attenuator",
    AttenuatorJob: "Every attenuator job",
}
_AXES = {"Hz": "frequency", "dB": "setting", "W": "range"}
_WORDS = {bool: "true or false", int: "whole number", float: "number", str: "text"}
_HEAD = """# Job reference

Made from the job models by `make docs`. [Jobs](jobs.md) says how values are written. Keys in bold are required, and
"by frequency" means that a [table](tables.md), by points or by sub-band, may stand for the one value.
"""


def _unwrapped(kind: Any, notes: tuple[Any, ...] = ()) -> tuple[Any, tuple[Any, ...]]:
    """Without `| None` and `Annotated`, and what the latter held."""
    if get_origin(kind) is Annotated:
        return _unwrapped(get_args(kind)[0], (*notes, *get_args(kind)[1:]))
    options = [option for option in get_args(kind) if option is not NoneType]
    if get_origin(kind) in (Union, UnionType) and len(options) == 1:
        return _unwrapped(options[0], notes)
    return kind, notes


def _reader(notes: tuple[Any, ...]) -> Any:
    return next((note.func for note in notes if isinstance(note, PlainValidator)), None)


def _value(kind: Any, notes: tuple[Any, ...] = ()) -> str:
    kind, notes = _unwrapped(kind, notes)
    reader, inner = _reader(notes), get_args(kind)
    if isinstance(reader, Tabulated):
        unit = reader.number.base or "number" if isinstance(reader.number, Number) else "factor"
        return f"{unit}, by {' and '.join(_AXES[axis] for axis in reader.axes)}"
    if isinstance(reader, Number):
        return reader.base or "number"
    if reader:
        return {_reader(get_args(fields.Name)): "text", _reader(get_args(fields.Day)): "date"}.get(reader, "")
    if get_origin(kind) is Literal:
        return ", ".join(f"`{option}`" for option in inner)
    if get_origin(kind) in (list, tuple) and (item := _value(inner[0])):
        return f"{'pair' if get_origin(kind) is tuple else 'list'}: {item}"
    return _WORDS.get(kind, "")


def _default(field: FieldInfo) -> str:
    value = field.default.at(0) if isinstance(field.default, Constant) else field.default
    if isinstance(value, tuple):
        return "–".join(f"{edge:g}" for edge in value)
    if isinstance(value, bool | str):
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    return f"{value:g}" if isinstance(value, int | float) else ""


def _table_of(field: FieldInfo) -> type[Section] | None:
    kind = _unwrapped(field.annotation)[0]
    kind = get_args(kind)[0] if get_origin(kind) is list else kind
    return kind if isinstance(kind, type) and issubclass(kind, Section) else None


def _bases(model: type[Section], itself: bool) -> list[type[Section]]:
    """The nearest of the shared tables that it extends."""
    found = [base for base in SHARED if issubclass(model, base) and (itself or base is not model)]
    return [base for base in found if not any(other is not base and issubclass(other, base) for other in found)]


def _links(bases: list[type[Section]]) -> str:
    return " and ".join(
        f"[{name[0].lower()}{name[1:]}](#{name.lower().replace(' ', '-')})" for name in map(SHARED.__getitem__, bases)
    )


def _meaning(model: type[Section], key: str) -> str | None:
    """An empty meaning leaves the key out."""
    tables = [MEANINGS.get(f"{base.__module__.split('.')[2]}.{base.__name__}", {}) for base in model.__mro__[:-3]]
    return next((table[key] for table in (*tables, MEANINGS["any"]) if key in table), None)


def _rows(model: type[Section], bases: list[type[Section]], path: str = "") -> Iterator[str]:
    """The keys that `bases` do not have in the same form."""
    for name, field in model.model_fields.items():
        key, table = field.alias or name, _table_of(field)
        inherited = [base.model_fields[name] for base in bases if name in base.model_fields]
        same = any((old.annotation, old.default) == (field.annotation, field.default) for old in inherited)
        meaning = _meaning(model, key)
        if same or meaning == "" or field.annotation is NoneType:
            continue
        if meaning is None and not table:
            raise LookupError(f"tools/job_keys.toml gives no meaning for {path}{key} of {model.__name__}")
        shown = f"**`{path}{key}`**" if field.is_required() else f"`{path}{key}`"
        if not table:
            value = (
                "" if key == "sensors" else _value(field.annotation, tuple(field.metadata))
            )  # split off before it is read
            yield f"| {shown} | {value} | {_default(field)} | {meaning} |"
            continue
        older = [old for old in map(_table_of, inherited) if old and old is not Section and issubclass(table, old)]
        shared = _bases(table, itself=True)
        if (shared or meaning) and not (inherited and key in ("bench", "sim")):
            yield f"| {shown} | {_links(shared) or 'table'} | | {meaning or ''} |"
        yield from _rows(table, shared + older, f"{path}{key}.")


def _section(title: str, model: type[Section]) -> str:
    bases = _bases(model, itself=False)
    lead = [f"The keys of {_links(bases)}, and:", ""] if bases else []
    if operations := vars(model).get("OPERATIONS") or MEANINGS["operations"].get(model.__name__):
        lead = [f"Its operations: {', '.join(f'`{name}`' for name in operations)}.", "", *lead]
    return "\n".join(
        [f"## {title}", "", *lead, "| Key | Value | Default | Meaning |", "|---|---|---|---|", *_rows(model, bases), ""]
    )


def page() -> str:
    titles: dict[type[Section], str] = dict(SHARED)
    for sequence, methods in METHODS.items():
        for model in dict.fromkeys(method.job for method in methods.values()):
            names = " or ".join(f"`{name}`" for name, method in methods.items() if name and method.job is model)
            titles[model] = f"Sequence `{sequence}`, method {names}"
    titles[custom.CustomJob] = "A lab's own sequence"
    return "\n".join([_HEAD, *(_section(title, model) for model, title in titles.items())])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
