"""Named choices, such as `kind = "Fixed"`, in any letter case."""

from collections.abc import Iterable
from typing import Any

from poverka.sequences.jobs.described import keys_of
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
    keys, spelled = keys_of(model), dict(tables)
    for name in tables.keys() & keys.keys():
        choices, section = keys[name].shape.choices, keys[name].shape.section
        if name == "operations":  # no literal, since they depend on the device
            choices = getattr(model, "OPERATIONS", ())
        if name == "sensors":  # each takes the device's own keys
            section = model
        spelled[name] = _value(tables[name], choices, section)
    return spelled


def _value(value: Any, choices: tuple[object, ...], section: type[Section] | None) -> Any:
    if isinstance(value, list):
        return [_value(item, choices, section) for item in value]
    if isinstance(value, dict) and section:
        return with_choices_spelt(section, value)
    return spelt(value, choices)
