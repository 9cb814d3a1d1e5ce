"""The plan of a lab's own sequence. It runs the lab's code, so it is made only on request, and in another process."""

import multiprocessing
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from fastapi import APIRouter

from poverka.analysis.plan.dry_run import OWN_CODE_S, too_long
from poverka.analysis.plan.planning import Plan, plan
from poverka.metrology.text import Message, PoverkaError, msg
from poverka.panel.forms.values import apply
from poverka.panel.process.messages import Changes
from poverka.panel.routes.start import Filled, Starting
from poverka.sequences.loading import load_job

router = APIRouter()
_LOADING_S = 20.0


@router.post("/start/plan")
def own_plan(start: Starting, filled: Filled) -> dict[str, Any]:
    checked, site = start.check(filled, simulated=True), start.visit.site
    if not checked.loaded:
        return start.reply(checked)
    with site.station.bench():  # the lab's code may reach instruments by ways of its own
        found = site.plans[start.listed.path] = _plan_apart(start.listed.path, checked.changes)
    return start.reply(checked, plan=start.visit.render("plan.html", plan=found, warnings=checked.loaded.warnings))


def _plan_apart(job: Path, changes: Changes) -> Plan:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_send_plan, args=(job, changes, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        if not ours.poll(OWN_CODE_S + _LOADING_S):
            return _no_plan(too_long(OWN_CODE_S))
        found: Plan = ours.recv()
        return found
    except (EOFError, OSError):
        return _no_plan(msg("the run's process ended without a word"))
    finally:
        process.kill()
        process.join()
        ours.close()


def _send_plan(job: Path, changes: Changes, pipe: Connection) -> None:
    try:
        found = plan(load_job(job, simulated=True, edit=partial(apply, changes=changes)))
    except PoverkaError as error:
        found = _no_plan(error.message)
    pipe.send(found)


def _no_plan(cause: Message) -> Plan:
    return Plan(steps=[], points=[], mends=[], obstacles=[], assumptions=[], stopped=cause, numbered_ports=False)
