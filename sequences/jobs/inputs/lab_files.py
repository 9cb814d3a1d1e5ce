"""The paths in `[lab]`: the logo and the templates, which a run folder keeps, and the folder of the counter."""

from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, msg
from poverka.records.documents import kinds, numbering
from poverka.sequences.jobs.inputs.files import read_bytes
from poverka.sequences.jobs.inputs.sources import Sources, Taken
from poverka.sequences.jobs.problems import Problem

_MOST_BYTES = 2_000_000


def take_lab_files(lab: Any, base: Path, sources: Sources) -> None:
    """`lab` is the raw table, whose `counter` is made absolute, and `base` the folder of the file that holds it."""
    if not isinstance(lab, dict):
        return
    texts = {key: value for key, value in lab.items() if isinstance(value, str)}
    for key, name in texts.items():
        try:
            if key in kinds.FILE_KEYS:
                sources.taken.append(lab_file(key, name, base))
            elif key == "counter":
                lab[key] = counter_folder(name, base, must_exist=not sources.simulated)
        except BadValueError as error:
            sources.problems.append(Problem(("lab", key), error.message))
    if "counter" not in lab and any(numbering.is_pattern(texts.get(key, "")) for key in kinds.NUMBER_KEYS):
        sources.problems.append(Problem(("lab", "counter"), kinds.COUNTER_NEEDED))


def lab_file(key: str, name: str, base: Path) -> Taken:
    content = read_bytes(base / name.replace("\\", "/"), _MOST_BYTES)
    if key == "logo" and not content.startswith((b"\x89PNG", b"\xff\xd8\xff")):
        raise BadValueError(msg("{path} is neither a PNG nor a JPEG picture", path=name))
    return Taken(f"lab.{key}", name, content)


def counter_folder(name: str, base: Path, must_exist: bool = True) -> str:
    folder = base / name.replace("\\", "/")
    if must_exist and not folder.is_dir():
        raise BadValueError(msg("{path} is not a folder", path=folder))
    return str(folder.absolute())
