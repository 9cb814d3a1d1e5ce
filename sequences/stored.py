"""The job of a run folder, from its journal and its copies of files."""

import hashlib
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, msg
from poverka.records import folder as run_folder
from poverka.records.journal import read_journal
from poverka.records.logbook import Record
from poverka.sequences.custom.job import CustomJob
from poverka.sequences.custom.method import Function
from poverka.sequences.jobs.inputs.files import read_bytes
from poverka.sequences.jobs.inputs.sources import Sources
from poverka.sequences.jobs.link_rules import connections
from poverka.sequences.jobs.problems import Key
from poverka.sequences.resolving import LoadedJob, resolve

_MOST_BYTES = 1 << 30
_BUILT_IN_VISA = ("@py", "@ivi")


class UntrustedError(BadValueError):
    """The folder names code, and nobody has said that it may run."""


@dataclass
class _Copies(Sources):
    """The journal's job has its tables in it already, and its files are the folder's copies."""

    copies: Mapping[str, Path] = field(default_factory=dict)

    def inline(self, value: Any, key: Key = (), parent: Any = None) -> Any:
        return value

    def locate(self, key: Key, name: str) -> Path:
        if name not in self.copies:
            raise BadValueError(msg("the run folder has no copy of {name}", name=name))
        return self.copies[name]

    def read(self, key: Key, name: str, most_bytes: int) -> bytes:
        return super().read(key, name, _MOST_BYTES)


def checked_copies(folder: Path, records: Sequence[Record]) -> dict[str, Path]:
    """The newest of each, by the names that the job gives them. Raises if one is not the file that the run read."""
    copies = {}
    for source in [*records[0]["sources"], *_mended(records)]:
        if "sha256" in source:
            path = folder / run_folder.copy_name(source["name"], run_folder.safe_name(source["sha256"][:8]))
            if hashlib.sha256(read_bytes(path, _MOST_BYTES)).hexdigest() != source["sha256"]:
                raise BadValueError(msg("{path} is not the file that the run read", path=path))
            copies[source["name"]] = path
    return copies


def _mended(records: Sequence[Record]) -> list[Record]:
    return [record["code"] for record in records if record["type"] == "resumed" and "code" in record]


def stored_job(
    folder: Path,
    trust: bool = False,
    moved: Mapping[str, str] | None = None,
    function: Function | None = None,
    code_file: Path | None = None,
) -> LoadedJob:
    """No code that the folder names is loaded without `trust`.

    `moved` gives new resources by role. `function` or `code_file` takes the place of the sequence's own code.
    """
    path = folder / run_folder.JOURNAL
    records = read_journal(path)
    header, raw = records[0], deepcopy(records[0]["job"])
    for role, resource in (moved or {}).items():
        things = {"device": raw["device"], **raw["bench"]}
        links = {name: thing.get("recorder", thing) for name, thing in things.items()}
        if "resource" not in links.get(role, ()):
            allowed = tuple(name for name, link in links.items() if "resource" in link)
            raise BadValueError(msg("“{text}” is not one of: {allowed}", text=role, allowed=allowed))
        links[role]["resource"] = resource
    ended = records[-1]["type"] == "end"
    loaded = resolve(raw, path, measured=ended, any_size=True)
    if ended:
        return loaded
    code = [link.visa for _, _, link in connections(loaded.job) if link.visa not in _BUILT_IN_VISA]
    sequence = loaded.job.sequence
    from_file = ".py:" in sequence.casefold()
    if code_file and not from_file:
        raise BadValueError(msg("--code is for a run whose sequence is a file of your own"))
    if from_file and not (function or code_file):
        code.append(sequence)
    if code and not trust:
        raise UntrustedError(
            msg("going on would run code that the folder names: {code}. If it is yours, add --trust", code=code)
        )
    copies, name = checked_copies(folder, records), sequence.rpartition(":")[0]
    given = copies | ({name: code_file} if code_file else {})
    sources = _Copies(folder, folder, header["simulated"], any_size=True, copies=given)
    loaded = resolve(raw, path, None, sources, function, any_size=True)
    if not isinstance(loaded.job, CustomJob):
        return loaded
    if function:
        called = f"python:{getattr(function, '__name__', 'bench')}"
    else:
        called = sequence
    now = _code_of(called, loaded.source, [{"key": f.key, "name": f.name, "sha256": f.sha256} for f in loaded.files])
    before = [_code_of(sequence, header["job"], header["sources"]), *_mended(records)][-1]
    # An old journal has no fingerprint, and then only the names can be compared.
    if any(now.get(key) != value for key, value in before.items()):
        return replace(loaded, mended=now)
    return loaded


def _code_of(sequence: str, job: Mapping[str, Any], files: Sequence[Record]) -> dict[str, str]:
    """What tells the code of a lab's own sequence from any other, as a journal keeps it."""
    for file in files:
        if file["key"] == "sequence":
            return {"name": file["name"], "sha256": file["sha256"]}
    code = {"name": sequence}
    if "package" in job and not sequence.startswith("python:"):
        code["name"] = f"{sequence} ({job['package']})"
    if "fingerprint" in job:
        code["fingerprint"] = job["fingerprint"]
    return code
