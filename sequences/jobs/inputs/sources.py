"""What a job takes from other files: tables and earlier runs."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from poverka.drivers.manual.command_table import parse_table
from poverka.drivers.mapped.mapping import parse_mapping
from poverka.metrology.terms import role_of
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records import folder as run_folder
from poverka.records.archive.factors import Sensor, previous_run
from poverka.records.archive.search import open_archive
from poverka.records.result import Result
from poverka.records.sweeps import is_simulated
from poverka.sequences.jobs import plausibility
from poverka.sequences.jobs.complex_values import is_complex
from poverka.sequences.jobs.inputs import cells, citing, complex_files, tables
from poverka.sequences.jobs.inputs.files import read_bytes, read_toml
from poverka.sequences.jobs.problems import Key, Problem, key_of

_DESCRIPTIONS: dict[object, Callable[[Any], object]] = {"table": parse_table, "pymeasure": parse_mapping}
_TABLE_KEYS = {"file", "sheet", "column", "unit"}
_PREVIOUS = "previous_factor"


def _cites(value: object) -> bool:
    return isinstance(value, dict) and value.keys() in ({"history"}, {"run"})


@dataclass(frozen=True)
class Taken:
    """A file as it was read. The run folder keeps it under `copy`."""

    key: str
    name: str
    content: bytes
    reading: Message | None = None  # what was taken from it, such as a table's column and its unit

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def copy(self) -> str:
        return run_folder.copy_name(self.name, self.sha256)


def _is_analyzer(key: Key) -> bool:
    return bool(key) and role_of(str(key[-1])) == "analyzer"


@dataclass
class Sources:
    """`base` and `bench_base` are the folders of the job and of its bench."""

    base: Path
    bench_base: Path
    simulated: bool
    taken: list[Taken] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    unsure: set[Key] = field(default_factory=set)  # tables from files, for which the job gives no unit
    # Gives the result of a cited run, once it has been judged again. Without it no run can be cited.
    rejudge: Callable[[Path], Result] | None = None
    any_size: bool = False  # of a run that has begun

    def locate(self, key: Key, name: str) -> Path:
        return (self.bench_base if key[0] == "bench" else self.base) / name.replace("\\", "/")

    def read(self, key: Key, name: str, most_bytes: int) -> bytes:
        return read_bytes(self.locate(key, name), most_bytes)

    def take(self, key: Key, name: str, most_bytes: int) -> bytes:
        content = self.read(key, name, most_bytes)
        self.taken.append(Taken(".".join(map(str, key)), name, content))
        return content

    def inline(self, value: Any, key: Key = (), parent: Any = None) -> Any:
        """The same tables, with each reference to a table or a run replaced by its values."""
        if is_complex(value):
            return value
        if isinstance(value, list):
            return [self.inline(item, (*key, i), value) for i, item in enumerate(value)]
        try:
            if found := complex_files.wanted(key, value):
                return self._complex(key, *found, parent)
            if key[:1] in (("bench",), ("device",)) and key[-1] in _DESCRIPTIONS and isinstance(value, str):
                return self._description(key, value)
            if not isinstance(value, dict):
                return value
            if isinstance(value.get("file"), str) and value.keys() <= _TABLE_KEYS and not _is_analyzer(key):
                return self._table(key, value)
            if key == ("bench",):
                value = self._with_sigma(value)
            if key == ("device",):
                value = self._with_previous_factors(value, parent)
        except BadValueError as error:
            self.problems.append(Problem(key, error.message))
            return value
        inlined = {name: self.inline(item, (*key, name), value) for name, item in value.items()}
        if not key:
            self.warnings.extend(plausibility.warnings_of(inlined, self.unsure))
        return inlined

    def _description(self, key: Key, name: str) -> dict[str, Any]:
        """A command table or a mapping, from its own file."""
        path = self.locate(key, name)
        table = read_toml(path, self.warnings)
        try:
            _DESCRIPTIONS[key[-1]](table)
        except BadValueError as error:
            raise error.within(path) from None
        return table

    def _table(self, key: Key, options: dict[str, Any]) -> dict[str, Any]:
        name = options["file"]
        content = self.take(key, name, cells.MOST_BYTES)
        try:
            table = tables.read_table(content, name, options, self.warnings, job_key=str(key[-1]) if key else "")
        except BadValueError as error:
            raise error.within(name) from None
        self.taken[-1] = replace(self.taken[-1], reading=table.reading)
        if "unit" not in options:
            self.unsure.add(key)
        return dict(table)

    def _complex(self, key: Key, kind: complex_files.Kind, options: dict[str, Any], parent: Any) -> dict[str, Any]:
        """A check standard's `u` stands beside its `data`."""
        name = options["file"]
        if kind == "certificate" and "u" in parent:
            options = {"u": parent["u"]} | options
        content = self.take(key, name, complex_files.MOST_BYTES)
        try:
            if is_simulated(content) and not self.simulated:
                raise BadValueError(msg("a simulated run saved it, so it serves only with --sim"))
            values, reading = complex_files.read(content, kind, options, self.warnings)
        except BadValueError as error:
            raise error.within(name) from None
        self.taken[-1] = replace(self.taken[-1], reading=reading)
        return values

    def _run(self, key: Key, name: str) -> Result:
        """The run folder keeps a copy of the result that is cited, and the protocol names it."""
        assert self.rejudge
        result = self.rejudge(self.locate(key, name))
        self.take(key, f"{name}/{run_folder.RESULT}", cells.MOST_BYTES)
        return result

    def _with_sigma(self, bench: dict[str, Any]) -> dict[str, Any]:
        """Each reference may cite a study of its own."""
        bench = dict(bench)
        for role, reference in bench.items():
            if role_of(role) != "reference" or not isinstance(reference, dict):
                continue
            citation, key = reference.get("sigma"), key_of(role, "sigma")
            if not (isinstance(citation, dict) and citation.keys() == {"run"}):
                continue
            name = str(citation["run"])
            try:
                sigma = citing.sigma_table(name, self._run(key, name), bench, role, self.simulated, self.warnings)
            except BadValueError as error:
                self.problems.append(Problem(key, error.message))
            else:
                bench[role] = reference | {"sigma": sigma}
        return bench

    def _with_previous_factors(self, device: dict[str, Any], job: dict[str, Any]) -> dict[str, Any]:
        """A citation that stands in `[device]` is made for each of its sensors."""
        sensors = device.get("sensors")
        if not (isinstance(sensors, list) and sensors and all(isinstance(own, dict) for own in sensors)):
            return self._previous(("device",), device, citing.sensor_in(device, None), job | device)
        if _cites(device.get(_PREVIOUS)):
            shared = {_PREVIOUS: device[_PREVIOUS]}
        else:
            shared = {}
        sensors = [
            self._previous(("device", "sensors", i), shared | own, citing.sensor_in(device, own), job | device | own)
            for i, own in enumerate(sensors)
        ]
        return {name: value for name, value in device.items() if name not in shared} | {"sensors": sensors}

    def _previous(self, place: Key, table: dict[str, Any], sensor: Sensor, keys: dict[str, Any]) -> dict[str, Any]:
        key, citation = (*place, _PREVIOUS), table.get(_PREVIOUS, {})
        if not (_cites(citation) and keys.get("sensor_only") is True):
            return table
        if keys.get("verification") == "primary":  # it has no previous one
            return {name: value for name, value in table.items() if name != _PREVIOUS}
        name = str(next(iter(citation.values()))).replace("\\", "/")
        try:
            if "history" in citation:
                run = previous_run(open_archive(self.locate(key, name)), sensor, self.warnings)
                name = PurePosixPath(name, run.folder).as_posix()
            result = self._run(key, name)
            table = table | {_PREVIOUS: citing.factor_table(self.locate(key, name), result, sensor, keys)}
            told = msg("The previous factors of {sensor} are those of {day}, from {path}")
            self.warnings.append(told.given(sensor=sensor.name(), day=result.finished.date(), path=name))
        except BadValueError as error:
            self.problems.append(Problem(key, error.message))
        return table
