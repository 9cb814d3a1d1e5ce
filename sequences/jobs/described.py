"""What the job models say about their keys. Nothing else takes their annotations apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

from poverka.metrology.terms import role_name
from poverka.metrology.text import Message
from poverka.sequences.jobs.fields import Number, Section, Tabulated
from poverka.sequences.jobs.keys import About, FormName, Internal


@dataclass(frozen=True)
class Shape:
    """What a key takes: one value, or a list, a pair or a table of them."""

    holder: Literal["one", "list", "pair", "table"]
    kind: Any  # the type of one value
    reader: Any = None  # what reads one value, or the whole of a passport table

    @property
    def section(self) -> type[Section] | None:
        """The model of its keys, if it is a table of keys or a list of such tables."""
        if isinstance(self.kind, type) and issubclass(self.kind, Section):
            return self.kind
        return None

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that it may have, if they are few."""
        if self.kind is bool:
            return (True, False)
        if get_origin(self.kind) is Literal:
            return get_args(self.kind)
        return ()

    @property
    def unit(self) -> str:
        """The base unit of its values. It is empty for a plain number, and for what is no number."""
        reader = self.reader
        if isinstance(reader, Tabulated):
            reader = reader.number
        if isinstance(reader, Number):
            return reader.base
        return ""

    @property
    def axes(self) -> tuple[str, ...]:
        """The units of what a passport table may depend on."""
        if isinstance(self.reader, Tabulated):
            return self.reader.axes
        return ()


@dataclass(frozen=True)
class JobKey:
    """One key of one model."""

    name: str  # as a job writes it
    attribute: str
    info: FieldInfo
    shape: Shape
    about: About | None
    internal: bool  # the program fills it in, or this model forbids it

    @property
    def form(self) -> FormName | None:
        """Which forms offer it."""
        if self.about is None or self.internal:
            return None
        return self.about.form

    @property
    def label(self) -> Message | str:
        """Its name in words. The parameters of a lab's own function have only their names."""
        if self.about is None and self.shape.section:
            return role_name(self.name)
        if self.about is None:
            return self.name
        return self.about.label


@lru_cache(maxsize=256)  # each job of a lab's own has models of its own
def keys_of(model: type[Section]) -> Mapping[str, JobKey]:
    """The model's keys, by the names that a job writes."""
    keys = {}
    for attribute, info in model.model_fields.items():
        name = info.alias or attribute
        note = _note(model, attribute)
        about = None
        if isinstance(note, About):
            about = note
        internal = isinstance(note, Internal) or info.annotation is NoneType
        keys[name] = JobKey(name, attribute, info, _shape(info.annotation, info.metadata), about, internal)
    return keys


def keys_along(model: type[Section], path: Sequence[str | int]) -> list[JobKey]:
    """The keys that a path such as `("device", "states", 0, "name")` passes through, as far as the model has them."""
    found = []
    section: type[Section] | None = model
    for step in path:
        if isinstance(step, int):
            continue
        if section is None or step not in keys_of(section):
            break
        found.append(keys_of(section)[step])
        section = found[-1].shape.section
    return found


def section_at(model: type[Section], path: Sequence[str | int]) -> type[Section]:
    """The model of the innermost table on this path."""
    for key in keys_along(model, path):
        model = key.shape.section or model
    return model


def _note(model: type[Section], attribute: str) -> About | Internal | None:
    """The nearest class that describes the key does so for its subclasses."""
    for base in model.__mro__:
        if issubclass(base, Section) and attribute in base.model_fields:
            for note in base.model_fields[attribute].metadata:
                if isinstance(note, About | Internal):
                    return note
    return None


def _shape(annotation: Any, notes: Sequence[Any] = ()) -> Shape:
    kind, reader = _unwrapped(annotation, notes)
    origin, inner = get_origin(kind), get_args(kind)
    if isinstance(reader, Tabulated):
        return Shape("table", float, reader)
    if origin in (list, Sequence) or (origin is tuple and inner[-1] is Ellipsis):
        return Shape("list", *_unwrapped(inner[0]))
    if origin is tuple:
        return Shape("pair", *_unwrapped(inner[0]))
    if origin is dict:
        return Shape("table", *_unwrapped(inner[1]))
    if origin in (Union, UnionType) and any(get_origin(option) is dict for option in inner):
        return Shape("table", inner[0], reader)
    return Shape("one", kind, reader)


def _unwrapped(kind: Any, notes: Sequence[Any] = ()) -> tuple[Any, Any]:
    """The type without `| None` and `Annotated`, and the function that reads it, if it has one."""
    if get_origin(kind) is Annotated:
        inner, *more = get_args(kind)
        return _unwrapped(inner, (*notes, *more))
    options = [option for option in get_args(kind) if option is not NoneType]
    if get_origin(kind) in (Union, UnionType) and len(options) == 1:
        return _unwrapped(options[0], notes)
    readers = [note.func for note in notes if isinstance(note, PlainValidator)]
    return kind, next(iter(readers), None)
