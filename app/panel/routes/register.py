"""The routes of the lab's register: its lists, and the form of each thing in it."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from poverka.metrology.text import BadValueError, msg
from poverka.panel.context import Visitor, url
from poverka.panel.forms.errors import worded
from poverka.panel.forms.job_form import Draft
from poverka.panel.forms.register.bench import KINDS, BenchForm
from poverka.panel.forms.register.device_type import TypeForm
from poverka.panel.forms.register.entry import Edited, Editing, EntryForm
from poverka.panel.forms.register.instrument import InstrumentForm
from poverka.panel.forms.register.lab import LabForm
from poverka.panel.routes.start import Filled
from poverka.panel.views import guide
from poverka.panel.views.diagram import symbol_of
from poverka.records.archive.due import horizon
from poverka.records.standards import STANDARDS, kind_of_work
from poverka.register import renewal, shelves
from poverka.register.adopting import SEQUENCES, adopt
from poverka.register.shelves import Shelf
from poverka.sequences.categories import CATEGORIES

router = APIRouter()
_FORMS: dict[Shelf, type[EntryForm]] = {form.SHELF: form for form in (LabForm, InstrumentForm, TypeForm, BenchForm)}


class Typed(Filled):
    version: str = ""  # of the file that the page was made from
    trial: str = ""  # the type that a bench is tried with


class Opened:
    """An entry by its `name`, or a new one of this `kind`. `back` is the page that sent the person here."""

    def __init__(self, visit: Visitor, shelf: Shelf, name: str = "", kind: str = "", back: str = "") -> None:
        self.visit, self.register, self.key = visit, visit.site.folders.register, ("register", shelf, name, kind)
        self.entry = None
        if name or shelf == "lab":
            self.entry = self.register.entry(shelf, name)
        if self.entry and self.entry.problem:
            raise BadValueError(self.entry.problem)
        self.form = _FORMS[shelf](Editing(self.register, visit.reader, self.entry, kind, not visit.site.network))
        self.back = back if back.startswith("/register/edit?") else "/register"

    @property
    def draft(self) -> Draft:
        """What has been typed and not saved. It outlasts a reload."""
        return self.visit.site.drafts.get(self.key, {})

    def edit(self, typed: Typed) -> Edited:
        self.visit.site.drafts[self.key] = self.form.draft(typed.fields)
        return self.form.edit(self.draft)

    def reply(self, edited: Edited) -> dict[str, Any]:
        visit, form = self.visit, self.form
        return {
            "errors": worded(edited.errors, form.fields, visit.reader),
            "changed": list(self.draft),
            "plots": visit.plots(form.fields, self.draft),
            "offers": form.suggestions(edited.raw),
            "html": {"notes": visit.render("notes.html", notes=edited.notes)},
        }

    def leave(self) -> dict[str, str]:
        self.visit.site.drafts.pop(self.key, None)
        return {"go": self.back}


Opening = Annotated[Opened, Depends()]


@router.get("/register")
def overview(visit: Visitor) -> Response:
    folders, today = visit.site.folders, datetime.now().astimezone().date()
    register = folders.register
    jobs = [job for job in folders.list_jobs() if job.text("sequence").casefold() in SEQUENCES]
    return visit.page(
        "register.html",
        lab=register.lab(),
        details=shelves.lab_table(register.lab()),
        instruments=[(entry, shelves.valid_until(entry)) for entry in register.entries("instruments")],
        types=register.entries("types"),
        benches=register.entries("benches"),
        jobs=[job for job in jobs if not (job.example or job.is_type or job.raw.get("example"))],
        guide=guide.steps(register),
        categories=CATEGORIES,
        today=today,
        soon=horizon(today),
    )


@router.get("/register/new")
def choose(visit: Visitor, shelf: Shelf) -> Response:
    kinds: list[tuple[str, object, object, str]]
    if shelf == "instruments":
        kinds = [(name, each.title, "", symbol_of(each.role, each.model.family)) for name, each in CATEGORIES.items()]
    elif shelf == "types":
        kinds = [(name, STANDARDS[name].name, STANDARDS[name].document, STANDARDS[name].icon) for name in SEQUENCES]
    else:
        shelf = "benches"
        kinds = [
            (kind, kind_of_work(name, method), STANDARDS[name].document, STANDARDS[name].icon)
            for kind, (name, method) in KINDS.items()
        ]
    return visit.page("register-new.html", shelf=shelf, kinds=kinds)


@router.get("/register/edit")
def form(opened: Opening) -> Response:
    entry, newer, users = opened.entry, None, []
    if entry:
        users = opened.register.users_of(entry)
    if entry and isinstance(opened.form, InstrumentForm):
        newer = renewal.newer_run(opened.form.given, opened.visit.site.folders.archive())
    template = "register-bench.html" if isinstance(opened.form, BenchForm) else "register-form.html"
    here = url("/register/edit", shelf=opened.key[1], name=opened.key[2], kind=opened.key[3])
    context: dict[str, Any] = {
        "form": opened.form,
        "entry": entry,
        "draft": opened.draft,
        "users": users,
        "newer": newer,
    }
    return opened.visit.page(template, here=here, **context)


@router.post("/register/check")
def check(opened: Opening, typed: Typed) -> dict[str, Any]:
    edited = opened.edit(typed)
    reply, form = opened.reply(edited), opened.form
    if isinstance(form, BenchForm) and typed.trial:
        trial = form.trial(opened.draft, opened.register.entry("types", typed.trial))
        reply["findings"] = worded(trial.errors, {}, opened.visit.reader)
        reply["html"]["plan"] = opened.visit.render("plan.html", plan=trial.plan, warnings=trial.warnings)
    return reply


@router.post("/register/save")
def save(opened: Opening, typed: Typed) -> dict[str, Any]:
    edited, register = opened.edit(typed), opened.register
    if edited.errors:
        return opened.reply(edited)
    if opened.entry:
        register.save(opened.entry, edited.raw, typed.version)
        return opened.leave()
    if opened.form.SHELF == "types" and not register.lab().version:
        register.save(register.lab(), {}, "")  # every type names the lab's file
    register.add(opened.form.SHELF, opened.form.file_title(edited.raw), edited.raw)
    return opened.leave()


@router.post("/register/cancel")
def cancel(opened: Opening) -> dict[str, str]:
    return opened.leave()


@router.post("/register/delete")
def delete(opened: Opening, typed: Typed) -> dict[str, str]:
    if not opened.entry or opened.form.SHELF == "lab":
        raise BadValueError(msg("This cannot be deleted."))
    opened.register.delete(opened.entry, typed.version)
    return opened.leave()


@router.post("/register/renew")
def renew(opened: Opening, typed: Typed) -> dict[str, str]:
    """Fill in the form from the archive. Nothing is written until a person has looked at it and saved it."""
    form, site = opened.form, opened.visit.site
    if not isinstance(form, InstrumentForm):
        raise BadValueError(msg("The archive holds no newer pass of this instrument."))
    found = renewal.renewal(opened.edit(typed).raw, site.folders.archive())
    site.drafts[opened.key] = {**opened.draft, **form.renewed(found)}
    return {"go": url("/register/edit", shelf="instruments", name=opened.key[2])}


@router.post("/register/adopt")
def take_in(visit: Visitor, job: str) -> dict[str, Any]:
    folders = visit.site.folders
    listed = folders.job(job)
    if listed.is_type or listed.text("sequence").casefold() not in SEQUENCES:  # loading it might run a lab's code
        raise BadValueError(msg("Only a job that verifies or measures a device by a standard can be taken in."))
    if notes := adopt(folders.register, listed.path):
        return {"html": {"adopted": visit.render("notes.html", notes=notes, onward="/register")}}
    return {"go": "/register"}
