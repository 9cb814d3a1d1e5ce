"""The form that changes a job for one run. The job's file is never written."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from poverka.metrology.text import BadValueError, Language, Message, msg
from poverka.panel.forms import labels, values
from poverka.panel.forms.labels import Label
from poverka.panel.forms.values import Kind, Rows
from poverka.panel.process.messages import Changes
from poverka.records.names import quantity_name
from poverka.sequences.custom.outline import stand_in
from poverka.sequences.jobs.bench import Equipment, InstrumentSpec
from poverka.sequences.jobs.job import Job, Key, Problem
from poverka.sequences.loading import METHODS, JobError, LoadedJob, load_job, read_job

Draft = Mapping[str, Rows]  # by the name of each field that was changed
_ALWAYS_SHOWN = {*labels.WHO, *labels.LAB, "verification"}
# How the device is reached. With a lab's own sequence, its `kind` is no field and chooses its driver.
_LINK_KEYS = (InstrumentSpec.model_fields.keys() - Equipment.model_fields.keys()) | {"kind"}
# What is new each time. An indicator unit's certificate is among them, so that its errors are looked at again.
_OF_ONE_RUN = {"sticker", "record_number", "previous_factor", "certificate", "valid_until"}


@dataclass
class Field:
    key: Key
    label: Label
    kind: Kind
    given: Rows
    options: dict[str, object]
    file: str | None  # that its value is taken from, which makes it one to look at only

    @property
    def name(self) -> str:
        return ".".join(map(str, self.key))

    @property
    def usual(self) -> bool:
        return bool(self.given or self.file) or self.key[-1] in _ALWAYS_SHOWN


@dataclass
class Group:
    title: Message
    fields: list[Field]


@dataclass
class Checked:
    """There is no `loaded` job while there are errors."""

    changes: Changes
    loaded: LoadedJob | None = None
    errors: dict[str, list[Message]] = field(default_factory=dict)  # by field; the rest are under ""


class Form:
    def __init__(self, path: Path, reader: Language, past: dict[str, Any] | None = None) -> None:
        """`past` is the job of an earlier run, whose device takes the place of this job's."""
        self._path, self._reader = path, reader
        self.raw = read_job(path)[0]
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

    def _learn(self) -> None:
        """A job that loads tells more exactly which keys and operations it has."""
        with suppress(BadValueError):
            job = self._load(self._adopted, simulated=True).job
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
            return [each for each in fields if each.key[0] == "device" or each.key[0] in labels.METHOD]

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
        fields, device, lab = partial(self._fields, raw), _section(self._model, "device"), _section(self._model, "lab")
        yield Group(msg("Device"), fields(("device",), labels.WHO, device))
        occasion = fields((), labels.OCCASION | labels.METHOD, self._model)
        yield Group(msg("Verification"), fields(("lab",), labels.LAB, lab) + occasion)
        yield Group(msg("Passport values"), fields(("device",), labels.PASSPORT, device))
        if values.found(raw, ("device", "indicator")):
            yield Group(msg("Indicator unit"), fields(("device", "indicator"), labels.INDICATOR, None))
        for name, (title, keys) in labels.SEVERAL.items():
            tables = values.found(raw, ("device", name))
            for index, table in enumerate(tables if isinstance(tables, list) else ()):
                shown = {key: label for key, label in keys.items() if key in labels.WHO or values.found(table, (key,))}
                own = fields(("device", name, index), shown if name == "sensors" else keys, None, device)
                yield Group(title.given(number=index + 1), own)
        papers = fields(("device",), labels.PAPERS, device) + fields(("lab",), labels.SIGNING, lab)
        yield Group(msg("For the certificate and the register"), papers)

    def _fields(
        self,
        raw: dict[str, Any],
        place: Key,
        keys: dict[str, Label],
        model: type[BaseModel] | None,
        like: type[BaseModel] | None = None,
    ) -> list[Field]:
        """Those of `keys` that the `model` has, or all of them. Choices come from the `model`, or one `like` it."""
        types, fields = _types(model or like), []
        for key, label in keys.items():
            if (model and key not in types) or (label.kind == "many" and len(self._operations) < 2):
                continue
            choices = self._operations if label.kind == "many" else tuple(_choices(types.get(key)))
            options: dict[str, object] = {text: labels.CHOICES.get(text) or quantity_name(text) for text in choices}
            if label.kind == "choice" and not options:
                continue
            kind = "choice" if options and label.kind != "many" else label.kind
            value = values.found(raw, (*place, key))
            if value is None and key == "verification":
                value = self._model.model_fields[key].default
            file = values.found(value, ("file",))
            rows = [] if file else values.tidy(values.rows_of(value, kind, self._reader))
            fields.append(Field((*place, key), label, kind, rows, options, file))
        return fields

    def draft(self, typed: Mapping[str, Rows]) -> Draft:
        """What of this differs from the job."""
        for name in typed:
            if name not in self.fields or self.fields[name].file:
                raise BadValueError(msg("“{text}” cannot be set from the panel", text=name))
        return {name: values.tidy(rows) for name, rows in typed.items() if values.tidy(rows) != self.fields[name].given}

    def check(self, draft: Draft, simulated: bool) -> Checked:
        checked, problems = Checked([*self._adopted]), []
        for each in (self.fields[name] for name in draft if name in self.fields):
            try:
                checked.changes.append((each.key, values.value_of(draft[each.name], each.kind)))
            except BadValueError as error:
                problems.append(Problem(each.key, error.message))
        try:
            loaded = self._load(checked.changes, simulated)
            checked.loaded = None if problems else loaded
        except JobError as error:
            problems += error.keyed
        except BadValueError as error:
            checked.errors[""] = [error.message]
        for problem in problems:
            starts = (".".join(map(str, problem.key[:length])) for length in range(len(problem.key), 0, -1))
            name = next((start for start in starts if start in self.fields), "")
            checked.errors.setdefault(name, []).append(
                _plain(problem.cause) if name else problem.placed(self._path.name)
            )
        return checked

    def _load(self, changes: Changes, simulated: bool) -> LoadedJob:
        """What the job plants in its simulated device may not fit the changed one, and then joins the `changes`."""
        # Even loading a lab's file may open instruments, so a form never does.
        function = stand_in(str(self.raw.get("sequence")), self._path.parent)
        load = partial(load_job, self._path, simulated, edit=partial(values.apply, changes=changes), function=function)
        try:
            return load()
        except JobError as error:
            if not (changes and any(problem.key[:2] == ("sim", "device") for problem in error.keyed)):
                raise
        changes.append((("sim", "device"), None))
        return load()


def _plain(cause: Message) -> Message:
    """In a form there are no keys, only fields."""
    return msg("fill this in") if cause == msg("this key is required") else cause


def _model_of(raw: dict[str, Any]) -> type[Job]:
    with suppress(LookupError, TypeError):
        model: type[Job] = METHODS[raw["sequence"]][raw.get("method")].job
        return model
    return Job


def _types(model: type[BaseModel] | None) -> dict[str, Any]:
    return {info.alias or name: info.annotation for name, info in model.model_fields.items()} if model else {}


def _section(model: type[BaseModel], key: str) -> type[BaseModel]:
    kind = _types(model)[key]
    return next(each for each in (kind, *get_args(kind)) if isinstance(each, type) and issubclass(each, BaseModel))


def _choices(annotation: Any) -> Iterator[str]:
    if annotation is bool:
        yield from ("true", "false")
    elif get_origin(annotation) is Literal:
        yield from map(str, get_args(annotation))
    else:
        yield from (choice for inner in get_args(annotation) for choice in _choices(inner))
