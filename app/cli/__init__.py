"""The command line. Each command is a module of this package, imported only when that command is named."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup
from typer.main import get_command

import poverka
from poverka.cli import helping, streams
from poverka.cli.ending import reporting
from poverka.metrology.text import msg
from poverka.sequences.engine.signals import interrupting

# `poverka NAME` runs the function `command` of the module NAME. Where `command` is a Typer, NAME has subcommands.
COMMANDS = {
    "demo": msg("Verify an attenuator and a wattmeter on the simulated bench."),
    "init": msg("Write a commented job and bench to start from."),
    "run": msg("Run a verification."),
    "blank": msg("Print an empty sheet, for readings that are taken on paper."),
    "resume": msg("Switch RF off, and go on with a run that was interrupted."),
    "audit": msg("Check a run's journal, and recompute its result."),
    "plan": msg("Show a job's steps, time and expected errors. No instrument is touched."),
    "risk": msg("Count false accepts and rejects over simulated devices and benches."),
    "report": msg("Print a run's protocol, and its certificate or notice, again."),
    "export": msg(
        "Write runs as a spreadsheet, an upload file of FGIS Arshin or of Rosaccreditation, "
        "or a Digital Calibration Certificate."
    ),
    "history": msg("Find past runs, show a device's drift, or list what falls due."),
    "filing": msg("List what is not yet filed in the state registers, or take in Arshin's answer."),
    "reissue": msg("Issue a finished run anew, with a corrected serial number, name or reading."),
    "annul": msg("Take away the force of a finished run, for a stated reason."),
    "panel": msg("Serve the operator's panel to a browser."),
    "check": msg("Open, identify and try every instrument of a job, with RF left off."),
    "instruments": msg("List the known models, with the evidence for each."),
    "replay": msg("Play a run's recorded traffic to the drivers again. No instrument is touched."),
    "sim": msg("The simulated bench."),
}


@contextmanager
def _without_collecting() -> Iterator[None]:
    """What an import makes is no garbage, and looking through it again and again takes a fifth of the import."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _LazyCommands(Mapping[str, Any]):
    """The commands by name. Most take a second to import, which `--help` and the others need not wait for."""

    def __getitem__(self, name: str) -> Any:
        summary = str(COMMANDS[name])
        with reporting(None), _without_collecting():
            declared = import_module(f"poverka.cli.{name}").command
        holder = typer.Typer(add_completion=False, rich_markup_mode=None)
        if isinstance(declared, typer.Typer):
            holder.add_typer(declared, name=name, help=summary, cls=helping.Group)
            group = get_command(holder)
            assert isinstance(group, TyperGroup)
            return group.commands[name]
        holder.command(name, help=summary, cls=helping.Command)(declared)
        return get_command(holder)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _LazyGroup(helping.Group):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _LazyCommands()  # type: ignore[assignment]

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, helping.reader().say(summary)) for name, summary in COMMANDS.items()])


app = typer.Typer(
    cls=_LazyGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"poverka {poverka.__version__}")
        raise typer.Exit


_ABOUT = msg(
    "Microwave verification on real and simulated benches.\n\n"
    "Exit status: 0 pass or done, 1 fail, 2 bad input, 3 inconclusive, 4 stopped."
)


@app.callback(help=str(_ABOUT))
def _root(version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False) -> None:
    """Declares the options that stand before a command."""


def main() -> None:
    """Run the command that the process was started with, and exit with its status."""
    streams.prepare()
    with interrupting(at_the_bench=False):
        try:
            app()
        finally:
            gc.freeze()  # or Python goes through every object once more before it exits
