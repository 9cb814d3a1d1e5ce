"""What the commands' declarations share."""

import traceback
from collections.abc import Callable
from contextlib import nullcontext, suppress
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated

import typer

from poverka.metrology.text import BadValueError, PoverkaError, msg
from poverka.operators.json_output import reserving_stdout

if TYPE_CHECKING:
    from poverka.operators.screen import Screen

BAD_INPUT, STOPPED = 2, 4


class LanguageCode(StrEnum):
    RU = "ru"
    EN = "en"


class OperatorKind(StrEnum):
    TERMINAL = "terminal"
    JSON = "json"


JobPath = Annotated[Path, typer.Argument(metavar="JOB", help="The job file.", show_default=False)]
Lang = Annotated[LanguageCode | None, typer.Option(help="Of messages (default: the locale's) and documents (ru).")]
Seed = Annotated[int | None, typer.Option(min=0, help="Picks the simulated bench's errors and noise.")]
Sim = Annotated[bool, typer.Option("--sim", help="Use a simulated bench.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Faults = Annotated[
    list[str] | None, typer.Option(metavar="ROLE,KIND[,KEY=VALUE]", help="A fault of a simulated instrument.")
]

RunPath = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.", show_default=False)]


def commands(group: str) -> ModuleType:
    """The module that does a group of commands. It is heavy, so it is imported only once one of them runs."""
    return import_module(f"poverka.commands.{group}")


def do(lang: str | None, command: "Callable[[Screen], int]", as_json: bool = False) -> None:
    """Every way in which a command can end becomes a message and an exit status."""
    from poverka.operators.screen import Screen
    from poverka.records.languages import language, locale_code

    reader = language(str(lang or locale_code()))
    status = STOPPED
    try:
        with reserving_stdout() if as_json else nullcontext():
            outcome = command(Screen(reader))
        raise SystemExit(outcome)
    except BadValueError as error:
        status, message = BAD_INPUT, error.message
    except PoverkaError as error:
        message = msg("Stopped: {cause}", cause=error.message)
    except KeyboardInterrupt:
        message = msg("Stopped: {cause}", cause=msg("interrupted"))
    except OSError as error:
        message = msg("Stopped: {cause}", cause=str(error))
    except Exception:
        message = msg(
            "Stopped by a fault in poverka itself. Please report this:\n{trace}", trace=traceback.format_exc()
        )
    with suppress(OSError):
        Screen(reader, stderr=True).show(message, "red")
    raise SystemExit(status)
