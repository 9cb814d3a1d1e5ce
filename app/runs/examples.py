"""The example jobs and benches that ship in the package."""

import re
import tomllib
from pathlib import Path

from poverka import configs
from poverka.metrology.text import BadValueError, msg, system_cause

FOLDER = Path(configs.__file__).parent
DEMO = ("attenuator-substitution", "wattmeter-comparator")


def names() -> tuple[str, ...]:
    """Of the example jobs that follow a standard."""
    return tuple(sorted(path.stem for path in FOLDER.glob("*.toml") if not path.stem.startswith("bench-")))


def scripts() -> tuple[str, ...]:
    """Those with Python of their own. Each is a folder."""
    return tuple(sorted(path.name for path in (FOLDER / "scripts").iterdir() if (path / f"{path.name}.toml").exists()))


def path_of(name: str) -> Path:
    """The file of an example."""
    if name not in names() + scripts():
        raise BadValueError(msg("“{text}” is not one of: {allowed}", text=name, allowed=names() + scripts()))
    return FOLDER / (f"scripts/{name}" if name in scripts() else "") / f"{name}.toml"


def copy(name: str, folder: Path, bench: str | None = None, kept: list[Path] | None = None) -> list[Path]:
    """Write a job, with its bench or another of that kind and its command tables. Nothing is overwritten.

    Jobs share benches, so one that the lab has filled in stays, and is added to `kept`.
    """
    job = path_of(name)
    if name in scripts():
        files = {path.name: path.read_text("utf-8") for path in (job, *sorted(job.parent.glob("*.*")))}
    else:
        files = _with_bench(job, bench)
    try:
        wanted = {folder / named: content.encode() for named, content in files.items()}
        edited = [path for path, content in wanted.items() if path.exists() and path.read_bytes() != content]
        for path in edited:
            if kept is None or not path.name.startswith("bench-"):
                raise BadValueError(msg("{path} exists already, and was left as it is", path=path))
            kept.append(path)
            del wanted[path]
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in wanted.items():
            path.write_bytes(content)
    except OSError as error:
        raise BadValueError(msg("cannot write to {path}: {cause}", path=folder, cause=system_cause(error))) from error
    return list(wanted)


def _with_bench(job: Path, bench: str | None) -> dict[str, str]:
    text = job.read_text("utf-8")
    usual = FOLDER / tomllib.loads(text)["bench"]
    others = {path.stem.rpartition("-")[2]: path for path in sorted(FOLDER.glob(f"{usual.stem}-*.toml"))}
    if bench is not None and bench not in others:
        raise BadValueError(msg("“{text}” is not one of: {allowed}", text=bench, allowed=tuple(others)))
    chosen = usual if bench is None else others[bench]
    files = {job.name: text.replace(usual.name, chosen.name), chosen.name: chosen.read_text("utf-8")}
    for named in re.findall(r'^table = "(.+)"', files[chosen.name], re.MULTILINE):
        files[named] = (FOLDER / named).read_text("utf-8")
    return files
