"""`poverka init`: an example to start from."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.summary import quoted
from poverka.cli.ending import reporting
from poverka.cli.options import Lang
from poverka.metrology.text import msg
from poverka.runs import examples


def command(
    example: Annotated[str, typer.Argument(help=str(msg("The name of an example.")))] = "attenuator-substitution",
    out: Annotated[Path, typer.Option(help=str(msg("Where the files go.")))] = Path(),
    bench: Annotated[
        str | None, typer.Option(help=str(msg("Another example bench, such as recorder or table.")))
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka init`."""
    with reporting(lang) as screen:
        kept: list[Path] = []
        written = examples.copy(example, out, bench, kept)
        for path in kept:
            screen.show(msg("{path} exists already, and was left as it is", path=path), "yellow")
        for path in written:
            screen.show(msg("Written: {path}", path=path))
        screen.show(
            msg(
                "Their passport values are made up. Put in your own, and then delete the line `example = true` "
                "from each. To try it: poverka run {path} --sim",
                path=quoted(written[0]),
            )
        )
