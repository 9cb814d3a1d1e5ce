"""What every route works with: the settings, the bench, and the templates in the reader's language."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from poverka.analysis.plan import plan_report
from poverka.analysis.plan.planning import Plan, plan
from poverka.drivers.operator import part_name
from poverka.metrology.terms import role_name
from poverka.metrology.text import Language
from poverka.panel.folders import Folders
from poverka.panel.forms import values
from poverka.panel.forms.fields import Field
from poverka.panel.forms.job_form import Draft
from poverka.panel.process.messages import Mode, Order
from poverka.panel.process.station import Station
from poverka.panel.views import diagram, plots, register_words, table_plot, words
from poverka.panel.views.timing import Timing
from poverka.records import names, standards
from poverka.records.languages import CODES, language
from poverka.records.protocol import calibration
from poverka.records.result import Text
from poverka.register import shelves
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.loading import LoadedJob

HERE = Path(__file__).parent
_ESTIMATE_S = 10.0  # the longest that a start waits for its estimate
_UNBREAKABLE = re.compile(r"(?<=\d) (?=%|[^\W\d]{1,3}\b)|(?:(?<=№)|(?<=No\.)|(?<=п\.)) ")  # a number keeps its unit


@dataclass
class Site:
    folders: Folders
    language: str = "en"  # until a browser chooses its own
    documents: str = "ru"
    hands: int | None = None
    network: bool = False  # it is served to other computers too, so no address can be edited
    station: Station = field(default_factory=Station)
    drafts: dict[tuple[str, ...], Draft] = field(default_factory=dict)  # by what each form is of
    sheets: dict[tuple[str, ...], tuple[bytes, str]] = field(default_factory=dict)  # filled blanks, as last sent
    plans: dict[Path, Plan] = field(default_factory=dict)  # of a lab's own sequences, as last asked for
    remarks: dict[Path, tuple[Text, ...]] = field(default_factory=dict)  # on a run's documents, as last printed here


class Visit:
    def __init__(self, request: Request) -> None:
        self.site: Site = request.app.state.site
        code = request.cookies.get("poverka-language", "")
        self.reader = language(code if code in CODES else self.site.language)

    def render(self, template: str, **context: Any) -> str:
        return _environment(self.reader.code).get_template(template).render({"site": self.site, "tab": None} | context)

    def page(self, template: str, status: int = 200, **context: Any) -> HTMLResponse:
        return HTMLResponse(self.render(template, live=self.site.station.live, **context), status)

    def plots(self, fields: Mapping[str, Field], draft: Draft) -> dict[str, str]:
        """A picture of each table that can be read, by the name of its field."""
        drawn = {name: table_plot.plot(each, draft.get(name, each.given)) for name, each in fields.items()}
        return {name: self.render("table-plot.html", plot=plot) for name, plot in drawn.items() if plot}

    def launch(self, loaded: LoadedJob, folder: Path, mode: Mode, **source: Any) -> dict[str, str]:
        order = Order(folder, mode, self.reader.code, self.site.documents, self.site.hands, **source)
        self.site.station.start(order, loaded.job, self._timing(loaded, order.job))
        return {"go": "/work"}

    def _timing(self, loaded: LoadedJob, job: Path | None) -> Timing | None:
        """A run starts without an estimate if there is no whole plan. A lab's own code is not run for one."""
        if loaded.batch:  # its steps come round once for each device
            return None
        if isinstance(loaded.job, CustomJob):
            found = self.site.plans.get(job) if job else None
        else:
            found = plan(loaded, mend=False, most_s=_ESTIMATE_S)
        if found and not found.stopped:
            return Timing(found)
        return None


Visitor = Annotated[Visit, Depends()]


def url(path: str, **query: str) -> str:
    return f"{path}?{urlencode({key: value for key, value in query.items() if value})}"


@cache
def _environment(code: str) -> Environment:
    """Whatever a template prints is worded in this language, and then escaped."""
    reader = language(code)
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: value if isinstance(value, str) else "" if value is None else reader.say(value),
    )
    environment.filters |= {"capital": lambda thing: _capital(reader, thing), "at": lambda number: f"{number:.10g}"}
    environment.filters["glued"] = lambda thing: _UNBREAKABLE.sub("\N{NO-BREAK SPACE}", reader.say(thing))
    environment.globals |= {
        "lang": code,
        "w": words.WORDS,
        "r": register_words.WORDS,
        "reader": reader,
        "title_of": shelves.title_of,
        "url": url,
        "names": names,
        "plots": plots,
        "parts": values.PARTS,
        "boxes": diagram.boxes,
        "part_name": part_name,
        "role_name": role_name,
        "kind_of_work": standards.kind_of_work,
        "icon_of": standards.icon_of,
        "calibration_text": calibration.conclusion,
        "duration": plan_report.duration,
        "mend_text": plan_report.mend_text,
    }
    return environment


def _capital(reader: Language, thing: object) -> str:
    text = reader.say(thing)
    return text[:1].upper() + text[1:]
