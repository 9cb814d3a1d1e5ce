"""`poverka replay`: playing recorded traffic to the drivers again."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Lang
from poverka.metrology.text import msg
from poverka.replay import replay


def command(
    trace: Annotated[Path, typer.Argument(metavar="RUN", help=str(msg("A run folder, or its trace.")))],
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka replay`."""
    with reporting(lang) as screen:
        outcome = replay(trace)
        screen.show(msg("The drivers did what the trace says. The run ends with: {outcome}", outcome=outcome))
