"""`poverka history`: searching past runs. A search imports nothing heavy, since most of its time is the start-up."""

import errno
import gc
import json
import os
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Json, Lang
from poverka.metrology.days import parse_day
from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.operators.screen import Screen
from poverka.records.archive import due as dues
from poverka.records.archive.runs import Damaged, RunSummary
from poverka.records.archive.search import Archive, open_archive

if TYPE_CHECKING:
    from poverka.records.archive.drift import Drift, Series


_OUTCOMES = {
    "pass": msg("pass"),
    "fail": msg("fail"),
    "inconclusive": msg("inconclusive"),
    "unfinished": msg("unfinished"),
}
_STATES = {"unfit": msg("unfit"), "overdue": msg("overdue"), "due": msg("falls due"), "unknown": msg("no interval")}
_WIDEST = 100  # a longer cell pushes its own row aside, and not every other
_MOST_DAYS = 6


class Outcome(StrEnum):
    """The values of `--verdict`."""

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    UNFINISHED = "unfinished"


def command(
    folder: Annotated[Path, typer.Argument(help=str(msg("The folder that holds the runs, at any depth.")))] = Path(
        "runs"
    ),
    device: Annotated[str | None, typer.Option(help=str(msg("Parts of a model and a serial number.")))] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DAY", help=str(msg("From this day: 2026-12-21 or 21.12.2026.")))
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DAY", help=str(msg("Up to this day (with --due, default: 60 days ahead).")))
    ] = None,
    verdict: Annotated[Outcome | None, typer.Option(help=str(msg("Unfinished runs can be resumed.")))] = None,
    drift: Annotated[bool, typer.Option("--drift", help=str(msg("Show how the device's values have moved.")))] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help=str(msg("Draw the drift: .png, .svg or .pdf.")))
    ] = None,
    due: Annotated[
        bool, typer.Option("--due", help=str(msg("List the devices and references that fall due.")))
    ] = False,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help=str(msg("Read every run again, and make a new index.")))
    ] = False,
    recheck: Annotated[
        bool, typer.Option("--recheck", help=str(msg("List the runs whose verdict today's rules would change.")))
    ] = False,
    as_json: Json = False,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka history`."""
    with reporting(lang) as screen:
        history(
            screen,
            folder,
            device=device,
            since=since,
            until=until,
            verdict=verdict,
            drift=drift,
            plot=plot,
            due=due,
            rebuild=rebuild,
            recheck=recheck,
            as_json=as_json,
        )


def history(
    screen: Screen,
    folder: Path,
    *,
    device: str | None,
    since: str | None,
    until: str | None,
    verdict: str | None,
    drift: bool,
    plot: Path | None,
    due: bool,
    rebuild: bool,
    recheck: bool,
    as_json: bool,
) -> None:
    """Search the archive, and show the one view that the options ask for."""
    first, last = _day("--since", since), _day("--until", until)
    if first and last and first > last:
        raise BadValueError(msg("--since is later than --until"))
    if due and (drift or plot or verdict):
        raise BadValueError(msg("--due cannot go with --drift, --plot or --verdict"))
    if recheck and (due or drift or plot):
        raise BadValueError(msg("--recheck cannot go with --due, --drift or --plot"))
    if (drift or plot) and not device:
        raise BadValueError(msg("name the device whose drift is wanted, with --device"))
    gc.disable()  # the process ends soon, and collecting among so many small tuples would take a fifth of its time
    archive = open_archive(folder, rebuild)
    gc.freeze()
    try:
        if due:
            data = _due(screen, archive, device, first, last, as_json)
        elif recheck:
            gc.enable()
            data = _recheck(screen, archive, archive.find(device, first, last, verdict), as_json)
        elif device and (drift or plot):
            data = _drift(screen, archive, device, archive.find(None, first, last, verdict), plot, as_json)
        else:
            data = _runs(screen, archive, archive.find(device, first, last, verdict), as_json)
        if as_json:
            damaged = [{"folder": each.folder, "cause": screen.language.say(each.cause)} for each in archive.damaged]
            print(json.dumps({"archive": str(folder), **data, "damaged": damaged}), flush=True)
    except OSError as error:
        if error.filename or error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
            raise
        # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:  # a damaged folder may be the very reason why nothing was found
        screen.warn(archive.warnings())


def _day(option: str, text: str | None) -> date | None:
    try:
        return None if text is None else parse_day(text)
    except BadValueError as error:
        raise error.within(option) from None


def _table(screen: Screen, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Plain lines, since rich needs seconds for thousands of them."""
    say = screen.language.say
    cells = [[_printable(cell if type(cell) is str else say(cell)) for cell in row] for row in (header, *rows)]
    widths = [min(max(map(len, column)), _WIDEST) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    screen.show(lines[0], "bold")
    print("\n".join(lines[1:]), flush=True)


def _printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _outcome(run: RunSummary, screen: Screen) -> str:
    words = [_OUTCOMES[run.verdict]]
    if run.partial:
        words.append(msg("partial"))
    if run.reissues:
        words.append(msg("reissued"))
    if run.annulled:
        words.append(msg("ANNULLED"))
    if run.simulated:
        words.append(msg("SIMULATED"))
    return ", ".join(map(screen.language.say, words))


def _devices(run: RunSummary) -> str:
    return " + ".join(item.name() for item in run.items())


def _runs(screen: Screen, archive: Archive, runs: list[RunSummary], as_json: bool) -> dict[str, Any]:
    if as_json:
        return {"runs": [run.data() for run in runs]}
    root = str(archive.root)
    rows = ((run.day, _outcome(run, screen), _devices(run), f"{root}/{run.folder}") for run in runs)
    if runs:
        _table(screen, (msg("Date"), msg("Verdict"), msg("Device"), msg("Folder")), rows)
    screen.show(msg("Runs found: {count} of {total}", count=len(runs), total=len(archive.runs)))
    if any(run.verdict == "unfinished" for run in runs):
        screen.show(msg("`poverka resume FOLDER` goes on with an unfinished run."))
    return {}


def _recheck(screen: Screen, archive: Archive, runs: list[RunSummary], as_json: bool) -> dict[str, Any]:
    """The runs whose verdict today's rules overturn. One that fails its audit cannot be rechecked, and is damaged."""
    from poverka.sequences.audit import audited_result

    finished, overturned = [run for run in runs if run.verdict != "unfinished"], []
    for run in finished:
        try:
            result = audited_result(archive.root / run.folder)
        except BadValueError as error:
            archive.damaged.append(Damaged(run.folder, error.message, run))
            continue
        if result.recheck and result.overturned:
            overturned.append((run, result.recheck))
    say = screen.language.say
    if as_json:
        found = [
            run.data() | {"verdict_now": recheck.verdict, "changes": list(map(say, recheck.changes))}
            for run, recheck in overturned
        ]
        return {"checked": len(finished), "runs": found}
    rows = [
        (run.day, _outcome(run, screen), _OUTCOMES[recheck.verdict], _devices(run), f"{archive.root}/{run.folder}")
        for run, recheck in overturned
    ]
    if rows:
        _table(screen, (msg("Date"), msg("Verdict"), msg("Under today's rules"), msg("Device"), msg("Folder")), rows)
    summary = msg("Runs whose verdict would now differ: {count} of {total}")
    screen.show(summary.given(count=len(rows), total=len(finished)))
    if rows:
        screen.show(msg("Their documents must be withdrawn. `poverka audit FOLDER` gives the reason for each."))
    if archive.damaged:
        screen.show(msg("Folders that could not be rechecked: {count}", count=len(archive.damaged)), "yellow")
    return {}


def _due(
    screen: Screen, archive: Archive, device: str | None, since: date | None, until: date | None, as_json: bool
) -> dict[str, Any]:
    today = datetime.now().astimezone().date()
    until = until or dues.horizon(today)
    found = dues.falling_due(archive, today, until, device, since)
    if as_json:
        return {"until": until.isoformat(), "due": [each.data() for each in found]}
    rows = (
        (
            each.valid_until or "—",
            _STATES[each.state],
            " + ".join(item.name() for item in each.run.holding(each.item)),
            msg("reference") if each.reference else each.run.owner or "",
            f"{archive.root}/{each.run.folder}",
        )
        for each in found
    )
    if found:
        _table(screen, (msg("Valid until"), msg("Status"), msg("Device"), msg("Owner"), msg("According to")), rows)
    summary = msg("Up to {day}, by the real runs ({total}), these need attention: {count}")
    screen.show(summary.given(day=until, total=len(archive.real()), count=len(found)))
    return {}


def _drift(
    screen: Screen, archive: Archive, device: str, among: list[RunSummary], plot: Path | None, as_json: bool
) -> dict[str, Any]:
    from poverka.records.archive.drift import drift_of

    drift = drift_of(archive, device, among)
    if plot:
        _save_plot(screen, drift, plot)
    if as_json:
        return drift.data() | {"notes": [screen.language.say(note) for note in drift.notes]}
    if len(drift.runs) <= _MOST_DAYS:
        runs = drift.runs
    else:
        runs = [drift.runs[0], *drift.runs[1 - _MOST_DAYS :]]
    screen.show(drift.device.name(), "bold")
    header = ("", *(run.day for run in runs), msg("Change"), msg("Per year"), msg("Limits"))
    _table(screen, header, (_drift_row(series, runs) for series in drift.series))
    if len(runs) < len(drift.runs):
        screen.show(
            msg("The first run and the latest are shown; the figures take in all {count}", count=len(drift.runs))
        )
    for note in drift.notes:
        screen.show(note)
    if plot:
        screen.show(msg("Written: {path}", path=plot))
    return {}


def _drift_row(series: "Series", runs: list[RunSummary]) -> list[object]:
    from poverka.metrology.rounding import round_value
    from poverka.records.names import limits_text, value_text

    checks, latest = dict(series.points), series.points[-1].check
    values = [value_text(checks[run], unit=False) if run in checks else "—" for run in runs]
    moves = [
        "—" if move is None else round_value(move, latest.error or 0.0) for move in (series.change(), series.per_year())
    ]
    return [series.name(), *values, *moves, limits_text(latest)]


def _save_plot(screen: Screen, drift: "Drift", path: Path) -> None:
    from poverka.records.archive.plot import FORMATS, plot_drift

    form = path.suffix[1:].lower()
    if form not in FORMATS:
        raise BadValueError(msg("name one of: {allowed}", allowed=tuple(f".{each}" for each in FORMATS))).within(path)
    try:
        path.write_bytes(plot_drift(drift, screen.language, form))
    except OSError as error:
        raise BadValueError(msg("cannot write to {path}: {cause}", path=path, cause=system_cause(error))) from error
