"""Builds the zip for an offline Windows PC, from python.org's embeddable Python and the libraries' wheels."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import poverka

ROOT = Path(__file__).parents[1]
MOST_MB = 120
# pip judges a library's conditions by the machine that it runs on, so what only Windows needs is named here.
_OF_WINDOWS = ("colorama", "tzdata")
_NEVER_IMPORTED = ("pyqtgraph", "qtpy")  # for pymeasure's own windows
_LEFT_OUT = re.compile(
    r"""
    .*/(tests|__pycache__)/.*
    | .*\.(pyi|pyx|pxd|pxi|h|c|cpp|f|f90|lib|a)
    | pymeasure/display/.*
    | babel/locale-data/(?!(root|en|en_US|ru|ru_RU)\.dat|LICENSE).*
    | matplotlib/mpl-data/sample_data/.*
    """,
    re.VERBOSE,
)


def pip(*arguments: object) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *map(str, arguments)]
    subprocess.run(command, check=True)


def download(packages: Iterable[object], version: str, folder: Path) -> list[Path]:
    """The Windows wheels of these and of all that they need."""
    pip("download", "--platform=win_amd64", "--only-binary=:all:", "--python-version", version, "-d", folder, *packages)
    return sorted(folder.glob("*.whl"))


def unpack(wheel: Path, folder: Path) -> None:
    """Its `.dist-info` goes with it, and has its licence."""
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            is_script = PurePosixPath(name).parts[0].endswith(".data")
            if ".dist-info/" in name or not (is_script or _LEFT_OUT.fullmatch(name)):
                archive.extract(name, folder)


def _place_python(source: Path, folder: Path) -> str:
    """Gives its version, as 3.11."""
    if source.is_dir():
        shutil.copytree(source, folder)
    elif zipfile.is_zipfile(source):
        shutil.unpack_archive(source, folder, "zip")
    library = next(folder.glob("python3?*.zip"), None)
    if not (library and (folder / "python.exe").exists()):
        raise SystemExit(f"{source} is not an embeddable Python: it lacks python.exe or python3NN.zip")
    minor = int(library.stem.removeprefix("python3"))
    if minor < 11 or b"PE\0\0\x64\x86" not in (folder / "python.exe").read_bytes()[:1024]:
        raise SystemExit(f"{source} will not do: take 3.11 or later, for amd64")
    # With this file Python looks nowhere else, whatever another Python has set on the PC.
    (folder / f"{library.stem}._pth").write_text(f"{library.name}\n.\n..\\lib\nimport site\n", "ascii")
    return f"3.{minor}"


def _own_wheel(scratch: Path) -> Path:
    """From a copy, since a build in place would take in whatever an earlier one left in build/."""
    source = scratch / "source"
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    for folder in settings["tool"]["setuptools"]["package-dir"].values():
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, source)
    pip("wheel", "--no-deps", "-w", scratch / "own", source)
    return next((scratch / "own").glob("*.whl"))


def build(python: Path, into: Path) -> Path:
    name = f"poverka-{poverka.__version__}"
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        top = scratch / name
        version = _place_python(python, top / "python")
        print("Fetching the libraries", flush=True)
        for wheel in download([_own_wheel(scratch), *_OF_WINDOWS], version, scratch / "wheels"):
            if wheel.name.split("-")[0].lower() not in _NEVER_IMPORTED:
                unpack(wheel, top / "lib")
        for path in (ROOT / "tools/launchers").iterdir():
            encoding = "utf-8-sig" if path.suffix == ".txt" else "ascii"
            (top / path.name).write_text(path.read_text("utf-8"), encoding, newline="\r\n")
        print("Packing", flush=True)
        into.mkdir(parents=True, exist_ok=True)
        return Path(shutil.make_archive(str(into.resolve() / f"{name}-windows"), "zip", scratch, name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="python-3.N.N-embed-amd64.zip, or the folder that it was unpacked to")
    parser.add_argument("--into", type=Path, default=ROOT / "dist")
    given = parser.parse_args()
    bundle = build(given.python, given.into)
    print(f"{bundle}: {bundle.stat().st_size / 1e6:.0f} MB; the target is at most {MOST_MB}")


if __name__ == "__main__":
    main()
