"""Microwave verification on real and simulated benches. docs/architecture.md says what is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from poverka.api import (
        Decibels,
        Frequency,
        PoverkaError,
        Power,
        Result,
        Run,
        Verdict,
        load_result,
        open_bench,
        resume,
        run,
    )

__all__ = [
    "Decibels",
    "Frequency",
    "PoverkaError",
    "Power",
    "Result",
    "Run",
    "Verdict",
    "load_result",
    "open_bench",
    "resume",
    "run",
]
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    """The public names are imported on first use, so that the command line starts fast."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("poverka.api"), name)
