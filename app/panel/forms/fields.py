"""The fields of a form, made from the descriptions of a job's keys."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from poverka.metrology.text import BadValueError, Language, Message, msg
from poverka.panel.forms import values
from poverka.panel.forms.values import Kind, Rows
from poverka.records.names import quantity_name
from poverka.sequences.jobs.described import JobKey, keys_of
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.keys import FormName
from poverka.sequences.jobs.problems import Key

_FLAGS = {"true": msg("yes"), "false": msg("no")}
_OPERATIONS = {"attenuation": msg("Attenuation"), "factor": msg("Calibration factor")}


@dataclass
class Field:
    """One key, with the value that its file gives."""

    key: Key
    described: JobKey
    kind: Kind
    given: Rows
    options: dict[str, object]
    file: str | None = None  # that its value is taken from, which makes it one to look at only
    usual: bool = False  # whether it is shown before the rest are asked for
    required: bool = False  # whether it is marked as one that must be filled in

    @property
    def name(self) -> str:
        """Its key, with dots."""
        return ".".join(map(str, self.key))


@dataclass
class Group:
    """Fields under one heading."""

    title: Message
    fields: list[Field]
    hint: Message | None = None
    item: Key = ()  # its place, if it is one table of a list
    spare: bool = False  # such a table that is hidden until it is asked for
    adding: Message | None = None  # the words of the button that asks for it


def offered(model: type[Section], *forms: FormName) -> list[JobKey]:
    """The model's keys that belong to these forms and hold a value. No other key can be set from a browser."""
    return [key for key in keys_of(model).values() if key.form in forms and not key.shape.section]


def kind_of(key: JobKey) -> Kind:
    """The sort of field that a key gets."""
    shape = key.shape
    if key.name == "operations":
        return "many"
    if shape.holder != "one":
        return shape.holder
    if shape.choices:
        return "choice"
    if shape.kind in (str, date):
        return "text"
    return "value"


def options_of(key: JobKey, operations: Sequence[str] = ()) -> dict[str, object]:
    """What may be chosen, each with its words."""
    if key.name == "operations":
        return {name: _OPERATIONS.get(name) or quantity_name(name) for name in operations}
    if key.shape.kind is bool:
        return dict(_FLAGS)
    words = {}
    if key.about:
        words = dict(key.about.choices)
    return {str(choice): words.get(choice, str(choice)) for choice in key.shape.choices}


def fields_for(
    keys: Iterable[JobKey], raw: dict[str, Any], place: Key, reader: Language, operations: Sequence[str] = ()
) -> list[Field]:
    """The fields of these keys of the table at `place`."""
    fields = []
    for key in keys:
        kind, value = kind_of(key), values.found(raw, (*place, key.name))
        field = Field((*place, key.name), key, kind, [], options_of(key, operations), _source_of(value))
        if not field.file:
            field.given = values.tidy(values.rows_of(value, kind, reader))
        field.usual = bool(field.given or field.file) or key.form == "identity"
        if kind != "many" or len(operations) > 1:
            fields.append(field)
    return fields


def _source_of(value: Any) -> str | None:
    """The file or the run that a value is taken from."""
    named: str | None = values.found(value, ("file",)) or values.found(value, ("run",))
    return named


def only_changed(fields: Mapping[str, Field], typed: Mapping[str, Rows]) -> dict[str, Rows]:
    """What of the typed values differs from the file. Raises BadValueError for a name that is no field."""
    for name in typed:
        if name not in fields or fields[name].file:
            raise BadValueError(msg("“{text}” cannot be set from the panel", text=name))
    return {name: values.tidy(rows) for name, rows in typed.items() if values.tidy(rows) != fields[name].given}
