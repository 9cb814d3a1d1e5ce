"""From a job's raw tables to its model, or to all its problems at once."""

from contextlib import nullcontext, suppress
from difflib import get_close_matches
from functools import partial
from typing import Annotated, Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from poverka.metrology.passport import OutsideTableError
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.sequences.jobs.described import keys_along, keys_of, section_at
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.link_rules import lines_fit, link_rules
from poverka.sequences.jobs.problems import Key, Problem, Rule
from poverka.sequences.jobs.rules import common_rules
from poverka.sequences.jobs.sizes import too_many_points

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


def validate(
    model: type[Job], raw: dict[str, Any], across_keys: bool = True, limited: bool = True
) -> tuple[Job, list[Problem]]:
    """The job is fit for use only when there are no problems. With no `across_keys` each key is read alone.

    One that is not `limited` may have any number of points.
    """
    units, problems = [], []
    for tables, moved in model.split(raw):
        unit, found = _validate(model, tables, across_keys, limited)
        units.append(unit)
        for problem in found:
            start = next((key for key in moved if problem.key[: len(key)] == key), ())
            key = (*moved.get(start, ()), *problem.key[len(start) :])
            problems.append(Problem(key, problem.cause, _label(model, problem.key)))
    if len(units) > 1:
        units[0]._units = units
    if not problems:
        _set_idle_aside(units)
    return units[0], problems


def key_problems(model: type[Section], raw: dict[str, Any]) -> list[Problem]:
    """What is wrong with one table, with each key read alone."""
    try:
        model.model_validate(raw)
    except ValidationError as error:
        return [Problem(found["loc"], _cause(model, found), _label(model, found["loc"])) for found in error.errors()]
    return []


def _set_idle_aside(units: list[Job]) -> None:
    """An instrument that serves no frequency is not opened, and no document lists it.

    A generator is kept, so that it is switched off.
    """
    if any(unit.may_add_frequencies() for unit in units):
        return
    keys = [key for role, keys in units[0].candidates().items() if role != "generator" for key in keys]
    idle = frozenset(key for key in keys if not any(unit.frequencies_for(key) for unit in units))
    for unit in units:
        unit._idle, unit._views = idle, (0, {})


def _label(model: type[Section], key: Key) -> Message | None:
    along = keys_along(model, key)
    if along and along[-1].name == key[-1] and along[-1].about:
        return along[-1].about.label
    return None


def _validate(model: type[Job], raw: dict[str, Any], across_keys: bool, limited: bool) -> tuple[Job, list[Problem]]:
    problems = []
    try:
        job = model.model_validate(raw)
    except ValidationError as error:
        problems = [Problem(found["loc"], _cause(model, found)) for found in error.errors()]
        job = _salvage(model, raw)
    if not across_keys:
        return job, problems
    with suppress(AttributeError, LookupError, TypeError, PoverkaError) if problems else nullcontext():
        if limited and (many := list(too_many_points(job))):  # the rules would go through them all
            return job, problems + many
    for rule in (*link_rules(job), *common_rules(job)):
        _apply(rule, job, problems)
    for view in _views(job, problems):
        _apply(partial(lines_fit, view), view, problems)
        for rule in view.rules():
            _apply(rule, view, problems)
    return job, problems


def _views(job: Job, problems: list[Problem]) -> list[Job]:
    """The sequence's own rules are held against each set of instruments that the job uses."""
    try:
        return job.views()
    except (AttributeError, OutsideTableError):
        if not problems:
            raise
    return [job]


def _apply(rule: Rule, job: Job, problems: list[Problem]) -> None:
    try:
        for problem in rule():
            if problem.key[:1] == ("bench",) and problem.key[1:]:
                key = ("bench", job.serving(str(problem.key[1])), *problem.key[2:])
                problems.append(Problem(key, problem.cause))
            else:
                problems.append(problem)
    except (AttributeError, OutsideTableError):
        if not problems:  # otherwise the rule needs a key that has been reported already
            raise


def _cause(model: type[Section], error: ErrorDetails) -> Message:
    kind, key, context = error["type"], error["loc"], error.get("ctx", {})
    if isinstance(context.get("error"), PoverkaError):
        message: Message = context["error"].message
        return message
    if kind == "missing":
        if isinstance(key[-1], int):
            return _CAUSES["tuple_type"]
        return msg("this key is required")
    if kind == "extra_forbidden":
        known = [name for name, each in keys_of(section_at(model, key[:-1])).items() if not each.internal]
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


def _salvage(model: type[S], raw: dict[str, Any]) -> S:
    """A section with only its good keys; touching another raises AttributeError."""
    values: dict[str, Any] = {}
    for key, described in keys_of(model).items():
        name, field, section = described.attribute, described.info, described.shape.section
        if key not in raw:
            if not field.is_required():
                values[name] = field.get_default(call_default_factory=True)
        elif section and isinstance(raw[key], dict) and described.shape.holder == "one":
            values[name] = _salvage(section, raw[key])
        else:
            with suppress(ValidationError):
                kind: Any = Annotated[(field.annotation, None, *field.metadata)]
                values[name] = TypeAdapter(kind).validate_python(raw[key])
    salvaged = cast(S, model.model_construct())
    vars(salvaged).clear()
    vars(salvaged).update(values)
    return salvaged
