"""The form of a device type: a job that lacks only a bench and a serial number."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from poverka.metrology.text import BadValueError, Message, msg
from poverka.panel.forms import values
from poverka.panel.forms.fields import Group, offered
from poverka.panel.forms.job_form import OF_A_STANDARD, stand_in_serials
from poverka.panel.forms.register.entry import EntryForm, catalogue_models, from_catalogue
from poverka.records.standards import STANDARDS
from poverka.register.adopting import OF_ONE_DEVICE, SEQUENCES
from poverka.register.shelves import LAB
from poverka.sequences.audit import vouched_result
from poverka.sequences.jobs.bench import Equipment
from poverka.sequences.jobs.described import JobKey, keys_of, section_at
from poverka.sequences.jobs.inputs.sources import Sources
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import Problem
from poverka.sequences.loading import METHODS, JobError, resolve

_USUAL = ("band", "line", "nominal", "steps", "maximum", "vswr_limit", "max_power", "circulation", "document")
_USUAL_PAPERS = ("type_name", "type_number", "interval")
_OF_A_SENSOR = ("model", "band", "line", "ranges", "max_power", "factor", "tolerance", "vswr_limit")
_ADDING = {"sensors": msg("Add a sensor"), "states": msg("Add a state"), "inputs": msg("Add an input")}
_SPARE = 6  # tables that can be added to a list at one sitting


class TypeForm(EntryForm):
    """Its sequence says which keys it has. The method is that of the bench on which a run is made."""

    SHELF = "types"

    @property
    def sequence(self) -> str:
        """Raises BadValueError if it is none that the register knows."""
        name = self.entry.choice("sequence") if self.entry else self.editing.kind
        if name not in SEQUENCES:
            raise BadValueError(msg("name one of: {allowed}", allowed=SEQUENCES)).within("sequence")
        return name

    @property
    def _method(self) -> str | None:
        """Any will do to check the device."""
        return next(iter(METHODS[self.sequence]))

    @property
    def _job(self) -> type[Job]:
        return METHODS[self.sequence][self._method].job

    @property
    def _device(self) -> type[Equipment]:
        model = section_at(self._job, ["device"])
        assert issubclass(model, Equipment)
        return model

    def subject(self) -> object:
        return msg(
            "{name}, by {document}", name=STANDARDS[self.sequence].name, document=STANDARDS[self.sequence].document
        )

    def file_title(self, raw: dict[str, Any]) -> str:
        return str(raw["device"]["model"])

    def models(self) -> list[str]:
        return catalogue_models(self._device)

    def suggestions(self, raw: dict[str, Any]) -> dict[str, list[list[str]]]:
        return from_catalogue(raw.get("device"), self._device, "device.", self.editing.reader)

    def _given(self) -> dict[str, Any]:
        if self.entry:
            return self.entry.raw
        return {"sequence": self.sequence, "lab": f"../{LAB}", "device": {}}

    def _groups(self) -> Iterator[Group]:
        def shared(keys: list[JobKey]) -> list[JobKey]:
            return [key for key in keys if key.name not in OF_ONE_DEVICE | OF_A_STANDARD]

        place = ("device",)
        yield Group(
            msg("Type"),
            self._fields(
                shared(offered(self._device, "identity") + offered(self._device, "papers")), place, _USUAL_PAPERS
            ),
        )
        hint = msg("Copy them from the type's description. Those marked * are required.")
        yield Group(
            msg("Passport values"), self._fields(shared(offered(self._device, "passport")), place, _USUAL), hint
        )
        for name, key in keys_of(self._device).items():
            if name in _ADDING and key.about and key.about.each:
                yield from self._list(key, key.about.each)
        yield Group(msg("How it is verified"), self._fields(offered(self._job, "method"), usual=_USUAL))
        if "resource" in keys_of(self._device):
            yield from self._links(self._device, place)

    def _list(self, key: JobKey, title: Message) -> Iterator[Group]:
        if key.shape.section:
            keys = offered(key.shape.section, "passport")
        else:
            keys = [*(keys_of(self._device)[name] for name in _OF_A_SENSOR), keys_of(self._job)["frequencies"]]
        shown = 2 * key.info.is_required()
        for group in self._items(title, _ADDING[key.name], keys, ("device", key.name), shown, _SPARE):
            for each in group.fields:
                each.required &= bool(key.shape.section)  # a sensor has the device's values where it gives none
            yield group

    def _problems(self, raw: dict[str, Any]) -> list[Problem]:
        """Those that show with no bench. The rest are found when it is tried on one."""
        job = deepcopy({key: value for key, value in raw.items() if key not in ("lab", "bench")})
        values.apply(job, stand_in_serials(job))
        if self._method:
            job["method"] = self._method
        folder = self.register.root / self.SHELF
        try:
            resolve(job, sources=Sources(folder, folder, simulated=False, rejudge=vouched_result))
        except JobError as error:
            return [problem for problem in error.keyed if problem.key[:1] != ("bench",)]
        return []
