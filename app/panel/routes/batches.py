"""The routes of a batch that has ended or stopped: its devices, and going on with those that are left."""

from dataclasses import replace
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from poverka.metrology.text import BadValueError, msg
from poverka.panel.context import Visitor
from poverka.panel.process.messages import Ended
from poverka.panel.routes.archive import Resuming, resumable, unfinished
from poverka.records.folder import RESULT
from poverka.runs.batches import places_in

router = APIRouter()


def _left(parent: Path) -> list[Path]:
    return [folder for folder in places_in(parent) if not (folder / RESULT).exists()]


@router.get("/batch")
def batch(visit: Visitor, name: str) -> Response:
    folders, live, ended = visit.site.folders, visit.site.station.live, Ended()
    parent = folders.batch(name)
    if live and live.order.folder == parent:
        if not live.ended:
            return RedirectResponse("/work", 303)
        ended = live.ended
    runs = sorted(
        (run for run in folders.archive().runs if run.folder.rpartition("/")[0] == name), key=lambda r: r.folder
    )
    left = _left(parent)
    going_on = unfinished(left[0], ended) if left else None
    return visit.page("batch.html", name=name, runs=runs, ended=ended, going_on=going_on)


@router.post("/batch/resume")
def resume(visit: Visitor, name: str, asked: Resuming) -> dict[str, str]:
    parent = visit.site.folders.batch(name)
    jobs = [resumable(folder, asked) for folder in _left(parent)]
    if not jobs:
        raise BadValueError(msg("Every device of this batch is finished."))
    return visit.launch(replace(jobs[0], batch=jobs), parent, asked.mode, trust=asked.trust, sheets=asked.sheets)
