"""The routes of filing in the state registers, for many runs at once."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict

from poverka.metrology.text import BadValueError, PoverkaError, msg
from poverka.panel.context import Visit, Visitor
from poverka.panel.forms.document_fields import reworded
from poverka.panel.guard import UPLOAD
from poverka.panel.routes.uploads import Content
from poverka.records.exports.export import write_export
from poverka.records.exports.fsa import employee_of
from poverka.records.languages import language
from poverka.register import filing, store
from poverka.register.shelves import MissingError, lab_table
from poverka.sequences.audit import audited_result

router = APIRouter()
_FOLDER = "filing"
_MOST_OFFERED = 50
_FILE = re.compile(r"(arshin|fsa)-[0-9-]+\.xml")


class Chosen(BaseModel):
    """Any other key is the name of a run that is ticked, after "run:"."""

    model_config = ConfigDict(extra="allow")

    kind: Literal["arshin", "fsa"]


class Person(BaseModel):
    name: str
    last: str
    first: str
    snils: str


def _files(visit: Visit) -> list[Path]:
    """Those that were made here, the latest first."""
    found = (path for path in (visit.site.folders.jobs / _FOLDER).glob("*.xml") if _FILE.fullmatch(path.name))
    return sorted(found, key=lambda path: path.name.partition("-")[2], reverse=True)


def _file(visit: Visit, name: str) -> Path:
    for path in _files(visit):
        if path.name == name:
            return path
    raise MissingError(msg("There is no “{name}” in the register.", name=name))


def _standing(visit: Visit) -> dict[str, Any]:
    """What is owed to each register, and the uploads that an answer may be to."""
    folders, today = visit.site.folders, datetime.now().astimezone().date()
    owed = filing.owed(folders.register, folders.archive(), today - filing.LOOKING_BACK)
    lists = {"arshin": [each for each in owed if not each.run.record_number]}
    if lab_table(folders.register.lab()).get("accreditation"):
        lists["fsa"] = [each for each in owed if each.run.record_number]
    uploads = [path.name for path in _files(visit) if path.name.startswith("arshin")][:_MOST_OFFERED]
    return {"owed": lists, "uploads": uploads, "today": today}


def _pieces(visit: Visit) -> dict[str, str]:
    """The parts of the page that a new file or an answer changes."""
    standing = _standing(visit)
    pieces = {"uploads": visit.render("filing-uploads.html", **standing)}
    for kind in standing["owed"]:
        pieces[f"owed-{kind}"] = visit.render("filing-owed.html", kind=kind, **standing)
    return pieces


@router.get("/filing")
def page(visit: Visitor) -> Response:
    folders = visit.site.folders
    lab = lab_table(folders.register.lab())
    return visit.page(
        "filing.html",
        **_standing(visit),
        verifiers=lab.get("verifiers") or [],
        known=list(store.read(folders.jobs / filing.EMPLOYEES).raw),
    )


@router.post("/filing/export")
def export(visit: Visitor, chosen: Chosen) -> dict[str, Any]:
    folders, files = visit.site.folders, []
    runs = [folders.run(key.removeprefix("run:")) for key in chosen.model_extra or {}]
    if not runs:
        raise BadValueError(msg("Tick at least one run."))
    out = folders.jobs / _FOLDER / f"{chosen.kind}-{datetime.now().astimezone():%Y-%m-%d-%H%M%S}.xml"
    try:
        employees = filing.employees_in(folders.jobs) if chosen.kind == "fsa" else None
        written = write_export(chosen.kind, {run: audited_result(run) for run in runs}, language("ru"), out, employees)
        files, remarks = [path.name for path in written.paths], written.warnings
    except PoverkaError as error:
        remarks = [error.message]
    remarks = [reworded(remark, keep_paths=True) for remark in remarks]
    made = visit.render("filed.html", files=files, remarks=remarks, told=None, numbered=[])
    pieces = _pieces(visit) if files else {}  # after a refusal the ticks stay as they are
    return {"html": pieces | {f"made-{chosen.kind}": made}}


@router.get("/filing/file")
def file(visit: Visitor, name: str) -> Response:
    return FileResponse(_file(visit, name), filename=name)


@router.post(f"{UPLOAD}answer")
def answer(visit: Visitor, content: Content, upload: str) -> dict[str, Any]:
    archive = visit.site.folders.archive()
    taken = filing.take_answer(archive, _file(visit, upload).read_bytes(), content)
    runs = {archive.root / run.folder: run for run in archive.runs}
    numbered = [(runs[folder], number) for folder, number in taken.numbered.items()]
    told = msg("Runs that got their numbers: {count}. Print their documents anew.", count=len(taken.numbered))
    answered = visit.render("filed.html", files=[], remarks=taken.warnings, told=told, numbered=numbered)
    return {"html": _pieces(visit) | {"answered": answered}}


@router.post("/filing/employee")
def employee(visit: Visitor, person: Person) -> dict[str, str]:
    register = visit.site.folders.register
    entry = store.read(register.root / filing.EMPLOYEES)
    if entry.problem:
        raise BadValueError(entry.problem)
    register.save(entry, entry.raw | {person.name.strip(): vars(employee_of(vars(person)))}, entry.version)
    return {"go": "/filing"}
