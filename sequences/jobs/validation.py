"""From a job's raw tables to its model, or to all its problems at once."""

from contextlib import suppress
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, cast, get_args

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from poverka.metrology.passport import OutsideTableError
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.job import Job, Key, Problem
from poverka.sequences.jobs.link_rules import link_rules
from poverka.sequences.jobs.rules import common_rules

S = TypeVar("S", bound=Section)

_CAUSES = {
    "bool_type": msg("true or false is needed here"),
    "int_type": msg("a whole number is needed here"),
    "dict_type": msg("a table of keys is needed here"),
    "list_type": msg("a list in square brackets is needed here"),
    "is_instance_of": msg("a list in square brackets is needed here"),
    "sequence_str": msg("a list in square brackets is needed here"),
    "model_type": msg("a table of keys is needed here"),
    "string_type": msg("text in quotes is needed here"),
    "too_long": msg("a pair of values, [lower, upper], is needed here"),
    "tuple_type": msg("a pair of values, [lower, upper], is needed here"),
}


def validate(model: type[Job], raw: dict[str, Any], across_keys: bool = True) -> tuple[Job, list[Problem]]:
    """The job is fit for use only when there are no problems. With no `across_keys` each key is read alone."""
    units, problems = [], []
    for tables, moved in model.split(raw):
        unit, found = _validate(model, tables, across_keys)
        units.append(unit)
        for problem in found:
            start = next((key for key in moved if problem.key[: len(key)] == key), ())
            problems.append(Problem((*moved.get(start, ()), *problem.key[len(start) :]), problem.cause))
    if len(units) > 1:
        units[0]._units = units
    return units[0], problems


def _validate(model: type[Job], raw: dict[str, Any], across_keys: bool) -> tuple[Job, list[Problem]]:
    problems = []
    try:
        job = model.model_validate(raw)
    except ValidationError as error:
        problems = [Problem(found["loc"], _cause(model, found)) for found in error.errors()]
        job = _salvage(model, raw)
    if not across_keys:
        return job, problems
    for rule in (*link_rules(job), *common_rules(job), *job.rules()):
        try:
            problems.extend(rule())
        except (AttributeError, OutsideTableError):
            if not problems:  # otherwise the rule needs a key that has been reported already
                raise
    return job, problems


def _cause(model: type[Section], error: ErrorDetails) -> Message:
    kind, key, context = error["type"], error["loc"], error.get("ctx", {})
    if isinstance(context.get("error"), PoverkaError):
        message: Message = context["error"].message
        return message
    if kind == "missing":
        return _CAUSES["tuple_type"] if isinstance(key[-1], int) else msg("this key is required")
    if kind == "extra_forbidden":
        known = _keys(model, key[:-1])
        if near := get_close_matches(str(key[-1]).casefold(), known, n=1):
            return msg("unknown key; did you mean “{near}”?", near=near[0])
        return msg("unknown key; the keys here are: {allowed}", allowed=tuple(known))
    if kind == "literal_error":
        allowed = context["expected"].replace(" or ", ", ").replace("'", '"')
        if isinstance(error["input"], str) and error["input"] in allowed.split(", "):
            return msg("write {text} without quotes", text=error["input"])
        return msg("“{text}” is not one of: {allowed}", text=str(error["input"]), allowed=allowed)
    if kind == "greater_than_equal":
        return msg("{value} is below {limit}", value=error["input"], limit=context["ge"])
    return _CAUSES.get(kind) or Message("{cause}", (("cause", error["msg"]),))


def _fields(model: type[Section]) -> dict[str, tuple[str, FieldInfo]]:
    return {field.alias or name: (name, field) for name, field in model.model_fields.items()}


def _section(field: FieldInfo) -> type[Section] | None:
    options = (field.annotation, *get_args(field.annotation))
    options += tuple(inner for option in options[1:] for inner in get_args(option))
    return next((kind for kind in options if isinstance(kind, type) and issubclass(kind, Section)), None)


def _keys(model: type[Section], path: Key) -> list[str]:
    for key in path:
        if isinstance(key, str):
            model = _section(_fields(model)[key][1]) or model
    return list(_fields(model))


def _salvage(model: type[S], raw: dict[str, Any]) -> S:
    """A section with only its good keys; touching another raises AttributeError."""
    values: dict[str, Any] = {}
    for key, (name, field) in _fields(model).items():
        section = _section(field)
        if key not in raw:
            if not field.is_required():
                values[name] = field.get_default(call_default_factory=True)
        elif section and isinstance(raw[key], dict) and "list[" not in str(field.annotation):
            values[name] = _salvage(section, raw[key])
        else:
            with suppress(ValidationError):
                kind: Any = Annotated[(field.annotation, None, *field.metadata)]
                values[name] = TypeAdapter(kind).validate_python(raw[key])
    salvaged = cast(S, model.model_construct())
    vars(salvaged).clear()
    vars(salvaged).update(values)
    return salvaged
