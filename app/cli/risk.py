"""`poverka risk`: how often a job decides wrongly, over simulated devices and benches."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich import progress
from rich.console import Console

from poverka.analysis.risk import risk_plot, risk_report
from poverka.analysis.risk.population import MOST_DEVICES, Population
from poverka.analysis.risk.rates import assess
from poverka.cli.ending import reporting
from poverka.cli.options import JobPath, Json, Lang, Seed
from poverka.metrology.text import BadValueError, Language, msg
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.records.folder import save_file
from poverka.sequences.loading import load_job


def command(
    job: JobPath,
    devices: Annotated[int, typer.Option(metavar="N", help=str(msg("How many to simulate.")))] = 1000,
    seed: Seed = None,
    planted: Annotated[
        bool, typer.Option("--planted", help=str(msg("Keep what [sim] plants, for every device.")))
    ] = False,
    unkind: Annotated[
        bool,
        typer.Option(
            "--unkind", help=str(msg("Give every second bench a slow, noisy, frozen or miswired meter, or a leak."))
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=str(msg("The plot: .png, .svg or .pdf (default: JOB-risk.png, here)."))),
    ] = None,
    as_json: Json = False,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka risk`."""
    with reporting(lang, as_json) as screen:
        if not 1 <= devices <= MOST_DEVICES:
            cause = msg("a value from {low} to {high} is needed here", low=1, high=MOST_DEVICES)
            raise BadValueError(cause).within("--devices")
        plot = out or Path(f"{job.stem}-risk.png")
        kind = _picture_kind(plot)
        loaded = load_job(job, simulated=True)
        screen.warn(loaded.warnings)
        if seed is None:
            seed = loaded.job.sim.seed
        try:
            population = Population(loaded.job, seed, planted, unkind)
        except BadValueError as error:
            raise error.within(job) from error
        with _progress(screen.language, devices) as advance:
            found = assess(loaded, population, devices, advance)
        drawn = bool(found.quantities())
        # The figures go first, so that a plot that cannot be saved loses none of them.
        if as_json:
            data = risk_report.data(found, screen.language) | {"plot": None}
            if drawn:
                data["plot"] = str(plot)
            print(json.dumps(data, indent=1), file=json_stream())
        else:
            risk_report.show(screen, found)
        if drawn:
            save_file(plot.parent, plot.name, risk_plot.render(found, screen.language, kind))
            Screen(screen.language, stderr=as_json).show(msg("Written: {path}", path=plot))


def _picture_kind(plot: Path) -> str:
    if (kind := plot.suffix[1:].lower()) not in risk_plot.FORMATS:
        cause = msg("“{text}” is not one of: {allowed}", text=kind, allowed=risk_plot.FORMATS)
        raise BadValueError(cause).within("--out")
    if plot.is_dir() or not plot.parent.is_dir():
        raise BadValueError(msg("{path} must name a file in a folder that exists", path=plot)).within("--out")
    return kind


@contextmanager
def _progress(language: Language, total: int) -> Iterator[Callable[[int], None]]:
    console = Console(stderr=True)
    columns = (
        "{task.description}",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(language.say(msg("Devices")), total=total)
        yield lambda count: bar.advance(task, count)
