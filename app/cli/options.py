"""The arguments and options that several commands have."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from poverka.metrology.text import msg


class LanguageCode(StrEnum):
    """The values of `--lang`."""

    RU = "ru"
    EN = "en"


class OperatorKind(StrEnum):
    """The values of `--operator`."""

    TERMINAL = "terminal"
    JSON = "json"


JobPath = Annotated[Path, typer.Argument(metavar="JOB", help=str(msg("The job file.")), show_default=False)]
Lang = Annotated[
    LanguageCode | None, typer.Option(help=str(msg("Of messages (default: the locale's) and documents (ru).")))
]
Seed = Annotated[int | None, typer.Option(min=0, help=str(msg("Picks the simulated bench's errors and noise.")))]
Sim = Annotated[bool, typer.Option("--sim", help=str(msg("Use a simulated bench.")))]
Json = Annotated[bool, typer.Option("--json", help=str(msg("Print JSON.")))]
Faults = Annotated[
    list[str] | None, typer.Option(metavar="ROLE,KIND[,KEY=VALUE]", help=str(msg("A fault of a simulated instrument.")))
]
RunPath = Annotated[Path, typer.Argument(metavar="RUN", help=str(msg("A run folder.")), show_default=False)]
Runs = Annotated[list[Path], typer.Argument(metavar="RUN...", help=str(msg("Run folders.")), show_default=False)]
Who = Annotated[OperatorKind | None, typer.Option(help=str(msg("Who answers. A dry run needs nobody.")))]
Hands = Annotated[
    int | None, typer.Option(min=1, max=65535, metavar="PORT", help=str(msg("The hands' port of `sim serve`.")))
]
