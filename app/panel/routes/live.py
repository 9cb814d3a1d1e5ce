"""The routes of the run that is going on. They are coroutines, so that Stop never waits for a free thread."""

import asyncio
import time
from typing import Annotated, Any

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BaseModel, Field

from poverka.drivers.operator import Command
from poverka.metrology.text import msg
from poverka.panel.context import Visit, Visitor, url
from poverka.panel.process.station import Live, RefusedError
from poverka.records.folder import JOURNAL

router = APIRouter()
_LONGEST_WAIT_S = 1.0  # a browser has six connections to a server, and Stop must find one free
_NEXT_QUESTION_S = 0.3  # so long the page keeps an answered question, since the next usually comes at once


class Given(BaseModel):
    question: str
    value: Annotated[str, Field(max_length=2000)] | None = None
    command: Command | None = None
    entry: int | None = None


class Turned(BaseModel):
    question: str
    control: int = Field(ge=0)
    value: float = Field(allow_inf_nan=False)


def _live(visit: Visit) -> Live:
    if live := visit.site.station.live:
        return live
    raise RefusedError(msg("No run is going on."))


def _afterwards(visit: Visit) -> str | None:
    """Where the page of the work gives way to, once there is no more of it."""
    if not (live := visit.site.station.live):
        return "/"
    if not live.ended:
        return None
    name = visit.site.folders.name_of(live.order.folder)
    if (live.order.folder / JOURNAL).exists():
        return url("/run", name=name)
    if any(live.order.folder.glob(f"*/{JOURNAL}")):
        return url("/batch", name=name)
    return None


def _stamp(live: Live | None) -> str:
    return f"{live.id}-{live.version}" if live else "none"


def _between_questions(live: Live | None) -> bool:
    return bool(live and not (live.question or live.ended) and time.monotonic() - live.answered_at < _NEXT_QUESTION_S)


@router.get("/work")
async def work(visit: Visitor) -> Response:
    return RedirectResponse(place, 303) if (place := _afterwards(visit)) else visit.page("work.html")


@router.get("/live")
async def state(visit: Visitor, after: str = "", whole: bool = False) -> dict[str, Any]:
    """Waits a little for something newer than `after`. Every page asks for RF, and that of the work for the `whole`."""
    station, deadline = visit.site.station, time.monotonic() + _LONGEST_WAIT_S
    while (_stamp(station.live) == after or _between_questions(station.live)) and time.monotonic() < deadline:
        await asyncio.sleep(0.02)
    live = station.live
    pieces = ("lamp", "alarm", *(("progress", "task") if whole and live else ()))
    if not live:
        return {
            "stamp": _stamp(live),
            "go": "/",
            "html": {name: visit.render(f"{name}.html", live=live) for name in pieces},
        }
    with live.lock:
        needle = live.needle and {"share": live.needle.share} | {
            name: visit.reader.say(getattr(live.needle, name) or "") for name in ("reading", "remark")
        }
        return {
            "stamp": _stamp(live),
            "go": _afterwards(visit),
            "running": not live.ended,
            "html": {name: visit.render(f"{name}.html", live=live) for name in pieces},
            "checks": f"{live.id}-{live.checks_version}-{live.step and live.step.step}",
            "needle": needle,
            "dials": live.dials,
        }


@router.get("/live/checks")
def checks(visit: Visitor) -> Response:
    return HTMLResponse(visit.render("so-far.html", live=_live(visit)))


@router.post("/live/answer")
async def answer(visit: Visitor, given: Given) -> None:
    _live(visit).answer(given.question, given.command or given.value, given.entry)


@router.post("/live/turn")
async def turn(visit: Visitor, turned: Turned) -> None:
    _live(visit).turn(turned.question, turned.control, turned.value)


@router.post("/live/stop")
async def stop(visit: Visitor) -> None:
    _live(visit).stop()


@router.post("/live/off")
async def switched_off(visit: Visitor) -> None:
    visit.site.station.confirm_off()
