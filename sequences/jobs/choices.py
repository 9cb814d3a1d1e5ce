"""Named choices, such as `kind = "Fixed"`, in any letter case."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, Literal, get_args, get_origin

from poverka.sequences.jobs.fields import Section


def spelt(given: Any, choices: Iterable[object]) -> Any:
    """The choice that is meant, or else what was given."""
    if not isinstance(given, str):
        return given
    named = [choice for choice in choices if isinstance(choice, str)]
    if given in named:
        return given
    return next((choice for choice in named if choice.casefold() == given.strip().casefold()), given)


def with_choices_spelt(model: type[Section], tables: dict[str, Any]) -> dict[str, Any]:
    """The same tables, with each named choice as the model spells it.

    This comes before anything else reads them, so that `graded_in = "Net"` is "net" to every reader.
    """
    keys = _keys(model)
    return {key: _value(value, *keys[key]) if key in keys else value for key, value in tables.items()}


def _value(value: Any, choices: tuple[object, ...], section: type[Section] | None) -> Any:
    if isinstance(value, list):
        return [_value(item, choices, section) for item in value]
    if isinstance(value, dict):
        return with_choices_spelt(section, value) if section else value
    return spelt(value, choices)


@lru_cache(maxsize=256)  # each job of a lab's own has models of its own
def _keys(model: type[Section]) -> dict[str, tuple[tuple[object, ...], type[Section] | None]]:
    """For each key, the choices that it takes and the section that it is."""
    keys = {}
    for name, field in model.model_fields.items():
        kinds = list(_kinds(field.annotation))
        choices = tuple(choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind))
        section = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)), None)
        keys[field.alias or name] = choices, section
    # These two are no literals: the operations depend on the device, and a sensor takes the device's own keys.
    if "operations" in keys:
        keys["operations"] = getattr(model, "OPERATIONS", ()), None
    if "sensors" in keys:
        keys["sensors"] = (), model
    return keys


def _kinds(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _kinds(argument)
