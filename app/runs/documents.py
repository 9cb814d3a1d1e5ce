"""Printing the documents of a run that has ended."""

from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from poverka.metrology.text import msg
from poverka.operators.screen import Screen
from poverka.records.documents import issue, kinds
from poverka.records.languages import language, locale_code
from poverka.records.result import Result


@cache
def prepare_printing() -> None:
    """Load what the documents need. It is done while the operator reads the first question, and not after the last."""
    with suppress(Exception):  # the documents will say what is wrong
        for name in ("GTC", "typst"):
            import_module(name)
        language("ru")


def print_documents(folder: Path, result: Result, lang: str | None, own_templates: bool | None = None) -> Path:
    """Write all that is due, and give the protocol's path. See `write_documents` for `own_templates`."""
    screen = Screen(language(str(lang or locale_code())))
    with screen.busy(msg("Printing the documents…")):
        written = issue.write_documents(folder, result, language(str(lang or "ru")), own_templates)
    screen.warn(written.warnings)
    return written.paths[0]


def print_missing(folder: Path, result: Result, lang: str | None, own_templates: bool | None) -> None:
    """Resuming a run that is finished leaves its documents as they were signed."""
    if not all(kinds.path(folder, kind).exists() for kind in kinds.due(result)):
        print_documents(folder, result, lang, own_templates)
