"""Writes docs/api.md from the signatures and docstrings of the public names."""

import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import poverka

PAGE = Path(__file__).parents[1] / "docs/api.md"
CALLS = {
    "Setting up the bench": ("connect", "tune", "set_level", "set_attenuation", "select_range", "zero"),
    "Switching": ("rf_on", "current_on", "hold"),
    "Reading": ("read", "read_together", "attenuation", "vswr", "take", "instrument"),
    "Asking the operator": ("prompt", "confirm", "enter"),
    "Judging": ("check", "record", "note", "doubt"),
    "Steps": ("step", "each"),
}
_HEAD = """# Python reference

`make docs` writes this page from the docstrings. [Scripting](scripting.md) shows how these are used.
`Frequency`, `Power` and `Decibels` annotate a sequence's parameters, so that a job may give them with units."""


def _entry(name: str, function: Callable[..., Any]) -> str:
    """The types are left to the editor's hints."""
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    signature = inspect.Signature([each.replace(annotation=inspect.Parameter.empty) for each in given])
    words = re.sub(r"\s+", " ", inspect.getdoc(function) or "")
    if not words:
        raise SystemExit(f"{name} has no docstring")
    return f"**`{name}{signature}`**\\\n{words}"


def _parts() -> Iterator[str]:
    public = {name: getattr(poverka, name) for name in poverka.__all__}
    yield _HEAD
    yield "## Functions"
    yield from (_entry(f"poverka.{name}", each) for name, each in public.items() if inspect.isfunction(each))
    yield "## Classes"
    for name, each in public.items():
        if inspect.isclass(each):
            yield f"**`poverka.{name}`**\\\n{inspect.getdoc(each)}"
    yield "[Records](records.md#resultjson-format-1) lists the fields of a `Result`."
    yield "## The calls of `Run`"
    for title, names in CALLS.items():
        yield f"### {title}"
        yield from (_entry(name, getattr(poverka.Run, name)) for name in names)


def page() -> str:
    return "\n\n".join(_parts()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
