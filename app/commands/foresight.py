"""Answering questions by dry runs."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from poverka.analysis.plan import plan_report, planning
from poverka.analysis.risk import risk_plot, risk_report
from poverka.analysis.risk.population import MOST_DEVICES, Population
from poverka.analysis.risk.rates import assess
from poverka.drivers.operator import Notice
from poverka.metrology.text import BadValueError, Language, msg
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.records.folder import save_file
from poverka.sequences.loading import LoadedJob, load_job


def _load(screen: Screen, job: Path) -> LoadedJob:
    loaded = load_job(job, simulated=True)
    for warning in loaded.warnings:
        Screen(screen.language, stderr=True).tell(Notice("warning", warning))
    return loaded


def plan(screen: Screen, job: Path, as_json: bool) -> int:
    found = planning.plan(_load(screen, job))
    if as_json:
        print(json.dumps(plan_report.data(found, screen.language), indent=1), file=json_stream())
    else:
        plan_report.show(screen, found)
    return 4 if found.stopped else 0


def risk(
    screen: Screen,
    job: Path,
    devices: int,
    seed: int | None,
    planted: bool,
    unkind: bool,
    out: Path | None,
    as_json: bool,
) -> int:
    if not 1 <= devices <= MOST_DEVICES:
        cause = msg("a value from {low} to {high} is needed here", low=1, high=MOST_DEVICES)
        raise BadValueError(cause).within("--devices")
    plot, loaded = out or Path(f"{job.stem}-risk.png"), _load(screen, job)
    kind = _picture_kind(plot)
    try:
        population = Population(loaded.job, loaded.job.sim.seed if seed is None else seed, planted, unkind)
    except BadValueError as error:
        raise error.within(job) from error
    with _progress(screen.language, devices) as advance:
        found = assess(loaded, population, devices, advance)
    drawn = bool(found.quantities())
    # The figures go first, so that a plot that cannot be saved loses none of them.
    if as_json:
        data = risk_report.data(found, screen.language) | {"plot": str(plot) if drawn else None}
        print(json.dumps(data, indent=1), file=json_stream())
    else:
        risk_report.show(screen, found)
    if drawn:
        save_file(plot.parent, plot.name, risk_plot.render(found, screen.language, kind))
        Screen(screen.language, stderr=as_json).show(msg("Written: {path}", path=plot))
    return 0


def _picture_kind(plot: Path) -> str:
    if (kind := plot.suffix[1:].lower()) not in risk_plot.FORMATS:
        cause = msg("“{text}” is not one of: {allowed}", text=kind, allowed=risk_plot.FORMATS)
        raise BadValueError(cause).within("--out")
    if plot.is_dir() or not plot.parent.is_dir():
        raise BadValueError(msg("{path} must name a file in a folder that exists", path=plot)).within("--out")
    return kind


@contextmanager
def _progress(language: Language, total: int) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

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
