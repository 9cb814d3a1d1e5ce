"""The routes that lead to a run: choosing a job, its form, its plan and its instruments."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, Field

from poverka.analysis.plan.planning import plan
from poverka.metrology.spelling import model_key
from poverka.metrology.text import BadValueError, msg
from poverka.panel.context import Visit, Visitor, url
from poverka.panel.folders import Listed
from poverka.panel.forms.errors import worded
from poverka.panel.forms.job_form import Checked, Form
from poverka.panel.process.messages import Mode
from poverka.panel.routes import archive
from poverka.panel.views import guide
from poverka.records.folder import JOURNAL
from poverka.records.journal import read_journal
from poverka.register.due import falling_due
from poverka.register.store import Entry
from poverka.runs import examples
from poverka.runs.runner import new_folder
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.engine.judging import overdue
from poverka.sequences.jobs.inputs.files import read_toml
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.link_rules import connections
from poverka.sequences.loading import repeated_serials
from poverka.sheets.blank import obstacle

router = APIRouter()
_STAYING = ("lab.name",)
_Cell = Annotated[str, Field(max_length=5000)]


class Filled(BaseModel):
    fields: dict[str, Annotated[list[tuple[_Cell, _Cell]], Field(max_length=2000)]] = {}
    mode: Mode = "auto"
    sheets: bool = False


class Start:
    """A job, perhaps with the device of the run that it is `like`. A type goes on a `bench` of the register."""

    def __init__(self, visit: Visitor, job: str, like: str = "", bench: str = "") -> None:
        folders = visit.site.folders
        self.visit, self.like, self.listed = visit, like, folders.job(job)
        self.past = _past_job(visit, like) if like else None
        self.benches: list[Entry] = []
        self.bench: Path | None = None
        if self.listed.is_type:
            self.benches = folders.register.benches_for(self.listed.text("sequence").casefold())
            self.bench = self._chosen(bench)
        self.form = Form(self.listed.path, visit.reader, self.past, self.bench, folders.jobs)
        self.key = (job, like)
        made_up = self.listed.example or self.form.raw.get("example") or (self.past and _is_example(self.past))
        self.can_be_real = not made_up or visit.site.hands is not None

    def _chosen(self, name: str) -> Path:
        """With no name, the first bench on which the type can be verified."""
        if name:
            return self.visit.site.folders.register.entry("benches", name).path
        if not self.benches:
            none = msg("The register has no bench for this kind of device yet. Put one together first.")
            raise BadValueError(self.listed.problem or none)
        for entry in self.benches:
            with suppress(BadValueError):
                if Form(self.listed.path, self.visit.reader, self.past, entry.path).check({}, simulated=True).loaded:
                    return entry.path
        return self.benches[0].path

    def check(self, filled: Filled, simulated: bool, signing: bool = False) -> Checked:
        if not (simulated or self.can_be_real):
            raise BadValueError(msg("An example's passport values are made up, so it runs only as a dry run."))
        draft = self.visit.site.drafts[self.key] = self.form.draft(filled.fields)
        return self.form.check(draft, simulated, signing)

    def reply(self, checked: Checked, **html: str) -> dict[str, Any]:
        draft, reader = self.visit.site.drafts[self.key], self.visit.reader
        if not checked.loaded:  # the plan that is shown is that of other values
            html["plan"] = self.visit.render("plan.html", plan=None)
        errors = worded(checked.errors, self.form.fields, reader)
        return {
            "errors": errors,
            "changed": list(draft),
            "html": html,
            "plots": self.visit.plots(self.form.fields, draft),
        }

    def forget_device(self) -> None:
        """The next device must not get this one's serial number or verifier unawares."""
        drafts = self.visit.site.drafts
        drafts[self.key] = {name: rows for name, rows in drafts.get(self.key, {}).items() if name in _STAYING}

    def instruments(self, job: Job, findings: dict[str, Any] | None = None) -> str:
        context = {"resources": {role: link.resource for role, _, link in connections(job)}, "findings": findings or {}}
        late = overdue(job, datetime.now().astimezone().date())
        return self.visit.render("instruments.html", job=job, late=late, can_check=self.can_be_real, **context)


Starting = Annotated[Start, Depends()]


def _past_job(visit: Visit, name: str) -> dict[str, Any]:
    job: dict[str, Any] = read_journal(visit.site.folders.run(name) / JOURNAL)[0]["job"]
    return job


def _is_example(past_job: dict[str, Any]) -> bool:
    """A run of the first release has no mark, so its device is held against those of the examples."""
    device = past_job["device"] | {"serial": ""}
    shipped = (read_toml(examples.path_of(name), [])["device"] | {"serial": ""} for name in examples.names())
    return bool(past_job.get("example")) or device in shipped


def _fitting(visit: Visit, past_job: dict[str, Any]) -> list[Listed]:
    """The jobs that could verify that device, the likeliest first. The bench is always today's."""

    def distance(listed: Listed) -> tuple[bool, ...]:
        other_model = model_key(listed.text("device", "model")) != model_key(str(past_job["device"]["model"]))
        other_kind = listed.text("device", "kind") != past_job["device"].get("kind", "")
        return listed.example, other_model, listed.raw.get("method") != past_job.get("method"), other_kind

    jobs = visit.site.folders.list_jobs()
    return sorted((listed for listed in jobs if listed.raw.get("sequence") == past_job["sequence"]), key=distance)


@router.get("/")
def home(visit: Visitor) -> Response:
    folders = visit.site.folders
    past = folders.archive()
    due = falling_due(folders.register, past, datetime.now().astimezone().date())
    context: dict[str, Any] = {"jobs": folders.list_jobs(), "guide": guide.steps(folders.register), "due": due}
    return visit.page("home.html", **context, **archive.lately(visit, past))


@router.get("/again")
def again(visit: Visitor, name: str) -> Response:
    if not (jobs := _fitting(visit, _past_job(visit, name))):
        raise BadValueError(msg("No job in the panel's folder verifies a device of this kind."))
    return RedirectResponse(url("/start", job=jobs[0].name, like=name), 303)


@router.get("/start")
def form(start: Starting, bench: str = "") -> Response:
    visit = start.visit
    if start.bench and not bench:  # so that the run is made on the bench that the page shows
        return RedirectResponse(url("/start", job=start.listed.name, like=start.like, bench=start.bench.name), 303)
    if start.past:
        others = _fitting(visit, start.past)
    else:
        others = []
    return visit.page("start.html", start=start, draft=visit.site.drafts.get(start.key, {}), others=others)


@router.post("/start/form")
def filled_in(start: Starting, filled: Filled) -> dict[str, Any]:
    checked = start.check(filled, simulated=True)
    if not (loaded := checked.loaded):
        return start.reply(checked)
    warnings = [*repeated_serials(loaded, start.visit.site.folders.runs), *loaded.warnings]
    if isinstance(loaded.job, CustomJob):
        planned = start.visit.render("own-plan.html", warnings=warnings)
    else:
        planned = start.visit.render("plan.html", plan=plan(loaded), warnings=warnings)
    paper = start.visit.render("paper.html", start=start, has_blank=not obstacle(loaded.job))
    return start.reply(checked, plan=planned, instruments=start.instruments(loaded.job), paper=paper)


@router.post("/start/instruments")
def try_instruments(start: Starting, filled: Filled) -> dict[str, Any]:
    from poverka.bench.check import check_bench

    checked = start.check(filled, simulated=False)
    if not checked.loaded:
        return start.reply(checked)
    with start.visit.site.station.bench():
        findings = {found.part.role: found for found in check_bench(checked.loaded.job)}
    return start.reply(checked, instruments=start.instruments(checked.loaded.job, findings))


@router.post("/start/run")
def run(start: Starting, filled: Filled) -> dict[str, Any]:
    checked, site = start.check(filled, filled.mode != "real", signing=filled.mode == "real"), start.visit.site
    if not (loaded := checked.loaded):
        return start.reply(checked)
    folder = new_folder(loaded, site.folders.runs)
    source = {"job": start.listed.path, "changes": checked.changes, "bench": start.bench, "sheets": filled.sheets}
    started = start.visit.launch(loaded, folder, filled.mode, **source)
    if filled.mode == "real":
        start.forget_device()
    return started
