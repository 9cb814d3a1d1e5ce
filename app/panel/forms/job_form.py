"""The form that changes a job for one run. The job's file is never written."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, Language, msg
from poverka.panel.forms import batch, complex_files, measured, values
from poverka.panel.forms.errors import FILL_IN, Errors, field_of, plain
from poverka.panel.forms.fields import Field, Group, fields_for, offered, only_changed
from poverka.panel.forms.values import Rows
from poverka.panel.process.messages import Changes
from poverka.sequences.custom.outline import stand_in
from poverka.sequences.jobs.bench import Equipment, InstrumentSpec
from poverka.sequences.jobs.described import JobKey, keys_of, section_at
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.keys import FormName
from poverka.sequences.jobs.problems import Key, Problem
from poverka.sequences.loading import METHODS, JobError, LoadedJob, load_job, read_job

Draft = Mapping[str, Rows]  # by the name of each field that was changed
# How the device is reached. With a lab's own sequence, its `kind` is no field and chooses its driver.
_LINK_KEYS = (InstrumentSpec.model_fields.keys() - Equipment.model_fields.keys()) | {"kind"}
# What is new each time. An indicator unit's certificate is among them, so that its errors are looked at again.
_OF_ONE_RUN = {"sticker", "record_number", "previous_factor", "certificate", "valid_until"}

OF_A_STANDARD = {"reference_number", "standard_number", "grade"}  # neither a job's form nor a type's asks for these
_VERIFIER = "lab.verifier"
_OF_EACH_DEVICE = {"serial", "owner", "verifier", "batch"}  # all that the form of a type asks at first
_CALIBRATED = {"factor", "graduation", "correction", "dial"}  # a device may have its own, so a type's stay in view


@dataclass
class Checked:
    """There is no `loaded` job while there are errors."""

    changes: Changes
    loaded: LoadedJob | None = None
    errors: Errors = field(default_factory=dict)


class Form:
    """The fields of one job, and the check of what is typed into them."""

    def __init__(
        self,
        path: Path,
        reader: Language,
        past: dict[str, Any] | None = None,
        bench: Path | None = None,
        root: Path | None = None,
    ) -> None:
        """`past` is the job of an earlier run, whose device takes the place of this job's.

        With a `bench`, the job is a device type. With the lab's folder as `root`, measured files can be uploaded.
        """
        self._path, self._reader, self._bench, self._root = path, reader, bench, root
        self.raw, self._bench_path, _ = read_job(path, bench)
        self._model = _model_of(self.raw)
        self._operations = self._model.OPERATIONS
        self.title = self.raw.get("title")
        self.left_out: list[str] = []  # keys of the past device that the form cannot carry
        self._adopted: Changes = []
        self._learn()
        if past:
            self._adopted = self._adopt(past)
            values.apply(self.raw, self._adopted)
            self._learn()
        self.groups = [group for group in self._groups(self.raw) if group.fields]
        self.fields = {each.name: each for group in self.groups for each in group.fields}
        self._offer_verifiers()
        if bench:
            for each in self.fields.values():
                is_own = each.key[-1] in _OF_EACH_DEVICE and each.key[0] != "bench"  # a check standard has a serial too
                each.usual = is_own or (each.key[-1] in _CALIBRATED and bool(each.given))
            self.groups[0].fields.append(self.fields[_VERIFIER])
            self.groups[1].fields.remove(self.fields[_VERIFIER])

    def _offer_verifiers(self) -> None:
        """Where the lab lists its verifiers, one must be chosen for each run."""
        names = values.found(self.raw, ("lab", "verifiers"))
        if names and isinstance(names, list):
            chosen = self.fields[_VERIFIER]
            chosen.kind, chosen.options, chosen.given = "choice", {str(name): str(name) for name in names}, []
            chosen.required = True
            self._adopted.append((chosen.key, None))

    def _stand_in(self, draft: Draft) -> Changes:
        """A type has no serial number, and a plan or a dry run needs none."""
        if not self._bench:
            return []
        return [(key, value) for key, value in stand_in_serials(self.raw) if not draft.get(".".join(map(str, key)))]

    def _learn(self) -> None:
        """A job that loads tells more exactly which keys and operations it has."""
        with suppress(BadValueError):
            job = self._load([*self._adopted, *self._stand_in({})], simulated=True).job
            self._model, self._operations = type(job), job.all_operations()
            self.title = getattr(job, "title", None)

    def parameters(self) -> dict[str, Rows]:
        """Of a lab's own sequence. They are only shown, since one may name a file."""
        given = self.raw.get("parameters")
        named = given.items() if isinstance(given, dict) else ()
        return {name: values.rows_of(value, "table", self._reader) for name, value in named}

    def _adopt(self, past: dict[str, Any]) -> Changes:
        """Its values go the way of typed ones: a run folder may have come from anywhere."""

        def of_device(raw: dict[str, Any]) -> list[Field]:
            fields = (each for group in self._groups(raw) for each in group.fields)
            return [each for each in fields if each.key[0] == "device" or each.described.form == "method"]

        own = values.found(self.raw, ("device",))
        kept = _LINK_KEYS | ({"previous_factor"} if values.found(own, ("previous_factor", "history")) else set())
        dropped = [("device", key) for key in (own if isinstance(own, dict) else ()) if key not in kept]
        dropped += [("sim", "device")]
        changes: Changes = [(key, None) for key in (*dropped, *(each.key for each in of_device(self.raw)))]
        carried = [each for each in of_device(past) if each.key[-1] not in _OF_ONE_RUN]
        taken = {each.key[1] for each in carried if each.key[0] == "device"}
        self.left_out = sorted(past["device"].keys() - taken - _LINK_KEYS - _OF_ONE_RUN)
        return changes + [(each.key, values.value_of(each.given, each.kind)) for each in carried]

    def _groups(self, raw: dict[str, Any]) -> Iterator[Group]:
        device, lab = section_at(self._model, ["device"]), section_at(self._model, ["lab"])

        def fields(model: type[Section], place: Key, *forms: FormName) -> list[Field]:
            return fields_for(offered(model, *forms), raw, place, self._reader, self._operations)

        yield Group(msg("Device"), fields(device, ("device",), "identity") + batch.fields(raw))
        occasion = fields(lab, ("lab",), "occasion") + fields(self._model, (), "occasion")
        for each in occasion:
            each.usual |= each.kind != "many"
            if each.key == ("verification",) and not each.given:
                each.given = [("", each.described.info.default)]
        yield Group(msg("Verification"), occasion + fields(self._model, (), "method"))
        yield Group(msg("Passport values"), fields(device, ("device",), "passport"))
        yield from inner_groups(self._model, raw, self._reader)
        if self._root and self._model is not Job and isinstance(values.found(raw, measured.ANALYZER), dict):
            yield Group(msg("Measured files, in place of a live sweep"), [measured.field()])
        if self._root and self._model is not Job and self.raw.get("sequence") in METHODS:
            yield from complex_files.job_groups(self._model, raw, self._reader)
        papers = fields(device, ("device",), "papers", "once") + fields(lab, ("lab",), "papers")
        unlisted = [each for each in papers if each.key[-1] not in OF_A_STANDARD]
        yield Group(msg("For the certificate and the register"), unlisted)

    def draft(self, typed: Mapping[str, Rows]) -> Draft:
        """What of this differs from the job."""
        draft = only_changed(self.fields, typed)
        if self._root:
            measured.require_kept(draft.get(measured.field().name, []), self._root)
        return draft

    def _changes(self, changed: Field, rows: Rows) -> Changes:
        if changed.name == "batch":
            return batch.changes(rows)
        if changed.kind == "file" and self._root:
            value = complex_files.value_of(changed, rows, self.raw, self._root, self._bench_path.parent)
            return [(changed.key[:-1], value)]
        if changed.kind == "files" and self._root:
            return measured.changes(rows, self._root, self._bench_path.parent)
        return [(changed.key, values.value_of(rows, changed.kind))]

    def check(self, draft: Draft, simulated: bool, signing: bool = False) -> Checked:
        """With `signing`, it is for a run whose documents somebody will sign."""
        checked, problems = Checked([*self._adopted]), []
        for each in (self.fields[name] for name in draft if name in self.fields):
            try:
                checked.changes += self._changes(each, draft[each.name])
            except BadValueError as error:
                problems.append(Problem(each.key, error.message))
        if not signing:
            checked.changes += self._stand_in(draft)
        elif self.fields[_VERIFIER].required and not draft.get(_VERIFIER):
            problems.append(Problem(("lab", "verifier"), FILL_IN))
        try:
            loaded = self._load(checked.changes, simulated)
            checked.loaded = None if problems else loaded
        except JobError as error:
            problems += error.keyed
        except BadValueError as error:
            checked.errors[""] = [error.message]
        for problem in problems:
            name = field_of((*problem.key, "file"), self.fields)
            if problem.key == (*measured.ANALYZER, "file") and measured.field().name in draft:
                name = measured.field().name
            if name:
                checked.errors.setdefault(name, []).append(plain(problem.cause))
            else:
                checked.errors.setdefault("", []).append(problem.placed(self._file_of(problem).name))
        return checked

    def _file_of(self, problem: Problem) -> Path:
        if problem.key[:1] == ("bench",):
            return self._bench_path
        return self._path

    def _load(self, changes: Changes, simulated: bool) -> LoadedJob:
        """What the job plants in its simulated device may not fit the changed one, and then joins the `changes`."""
        # Even loading a lab's file may open instruments, so a form never does.
        function = stand_in(str(self.raw.get("sequence")), self._path.parent)
        load = partial(
            load_job,
            self._path,
            simulated,
            edit=partial(values.apply, changes=changes),
            function=function,
            bench=self._bench,
        )
        try:
            return load()
        except JobError as error:
            if not (changes and any(problem.key[:2] == ("sim", "device") for problem in error.keyed)):
                raise
        changes.append((("sim", "device"), None))
        return load()


def stand_in_serials(raw: dict[str, Any]) -> Changes:
    """Made-up numbers for a type's device and sensors, with which it can be checked as a job."""
    sensors = values.found(raw, ("device", "sensors"))
    keys: list[Key] = [("device", "serial")]
    if isinstance(sensors, list):
        keys += [("device", "sensors", index, "serial") for index, own in enumerate(sensors) if isinstance(own, dict)]
    return [(key, str(number)) for number, key in enumerate(keys) if values.found(raw, key) is None]


def inner_groups(model: type[Job], raw: dict[str, Any], reader: Language) -> Iterator[Group]:
    """Those tables within `[device]` that the job has: an indicator unit, sensors, states or inputs."""
    device = section_at(model, ["device"])
    for name, key in keys_of(device).items():
        given = values.found(raw, ("device", name))
        if not (given and key.about and (key.form == "passport" or name == "sensors")):
            continue
        if key.about.each and isinstance(given, list):
            for index, table in enumerate(given):
                keys = _keys_of_one(model, key, table)
                yield Group(
                    key.about.each.given(number=index + 1), fields_for(keys, raw, ("device", name, index), reader)
                )
        elif key.shape.section:
            keys = offered(key.shape.section, "certificate", "passport")
            yield Group(key.about.label, fields_for(keys, raw, ("device", name), reader))


def _keys_of_one(model: type[Job], key: JobKey, table: Any) -> list[JobKey]:
    """Of one table in a list. A sensor has its own name, and those keys of the job that differ for it."""
    if key.shape.section:
        return offered(key.shape.section, "passport")
    device = section_at(model, ["device"])
    differing = [
        each for each in offered(model, "method") + offered(device, "passport") if values.found(table, (each.name,))
    ]
    return [keys_of(device)["model"], keys_of(device)["serial"], *differing]


def _model_of(raw: dict[str, Any]) -> type[Job]:
    with suppress(LookupError, TypeError):
        model: type[Job] = METHODS[raw["sequence"]][raw.get("method")].job
        return model
    return Job
