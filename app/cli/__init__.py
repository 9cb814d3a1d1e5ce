"""The command line. Everything heavy is imported only once a command runs."""

import io
import sys
from typing import Annotated

import typer

import poverka
from poverka.cli import archive, bench, documents, foresight, panel, running
from poverka.sequences.engine.signals import interrupting

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _group in (running, foresight, documents, archive, panel, bench):
    app.add_typer(_group.app)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"poverka {poverka.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False) -> None:
    """Microwave verification on real and simulated benches.

    Exit status: 0 pass or done, 1 fail, 2 bad input, 3 inconclusive, 4 stopped.
    """


def main() -> None:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Pipes are UTF-8 everywhere; a terminal keeps its own encoding.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    with interrupting(at_the_bench=False):
        app()
