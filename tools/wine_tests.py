"""Builds the bundle, unpacks it in a fresh Wine prefix with Russian code pages, and runs tests on its Python.

The Python that it fetches is conda-forge's, laid out as an embeddable one. It is for tests only.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bundle

VERSION = "3.11"
PLACE = "Программы лаборатории"
PROGRAMS = ("wine", "wineserver", "localedef", "ld", "micromamba")
TOOLS = ("colorama", "hypothesis", "lxml", "playwright", "pypdf", "pytest", "pytest-xdist")
# Those that touch files, processes and signals.
TESTS = (
    "tests/windows",
    "tests/app/test_real_path.py",
    "tests/panel/test_safety.py",
    "tests/records/test_journal.py",
    "tests/records/test_numbering.py",
    "tests/records/test_formats.py",
    "tests/sequences/test_files.py",
)
# What Wine lacks and Windows has.
STAND_INS = """
import mimetypes, os, sys, types

ports = types.ModuleType("serial.tools.list_ports_windows")  # Wine 8 lacks a function that the real one binds
ports.comports = lambda include_links=False: []
sys.modules[ports.__name__] = ports
os.environ._data.pop("LANG", None)  # from Python only: a child process takes its code pages from it
mimetypes.knownfiles.clear()  # or /etc/mime.types would outrank the registry
"""


def _run(*command: object, env: dict[str, str] | None = None) -> None:
    subprocess.run(list(map(str, command)), env=env, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)


def _embeddable(work: Path) -> Path:
    """Its ucrtbase.dll is Microsoft's: that of Wine 8 lacks functions that NumPy calls."""
    conda, flat = work / "conda", work / "embeddable"
    _run("micromamba", "create", "-qy", "-p", conda, "--platform=win-64", "-c", "conda-forge", f"python={VERSION}")
    flat.mkdir()
    for pattern in ("python.exe", "python3*.dll", "vcruntime*.dll", "ucrtbase.dll", "DLLs/*.pyd", "Library/bin/*.dll"):
        for path in conda.glob(pattern):
            if not path.name.startswith(("api-ms-", "msvcp")):  # the bundle must not come to need the second
                shutil.copy(path, flat)
    for name in ("site-packages", "test"):
        shutil.rmtree(conda / "Lib" / name, ignore_errors=True)
    shutil.make_archive(str(flat / f"python{VERSION.replace('.', '')}"), "zip", conda / "Lib")
    # Libraries written in Rust take their random numbers from this one, which Wine 8 lacks.
    (work / "random.def").write_text(
        "LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n"
    )
    _run("ld", "-m", "i386pep", "--shared", "-e", "0", "-o", flat / "bcryptprimitives.dll", work / "random.def")
    return flat


@contextmanager
def _prefix(work: Path) -> Iterator[dict[str, str]]:
    """Gives its environment. The locale makes the code pages 1251 and 866."""
    (work / "locale").mkdir(exist_ok=True)
    _run("localedef", "-i", "ru_RU", "-f", "UTF-8", work / "locale/ru_RU.UTF-8")
    env = {key: value for key, value in os.environ.items() if not key.startswith(("LC_", "LANG", "PYTHON"))}
    env |= {"WINEPREFIX": str(work / "prefix"), "WINEARCH": "win64", "WINEDEBUG": "-all", "OPENBLAS_NUM_THREADS": "1"}
    env |= {"LOCPATH": str(work / "locale"), "LANG": "ru_RU.UTF-8"}
    env["WINEDLLOVERRIDES"] = "mscoree,mshtml=;winedbg.exe,winebrowser.exe=d;ucrtbase=n,b"
    (work / "prefix").mkdir(exist_ok=True)
    _run("wineserver", "--persistent", env=env)
    try:
        yield env
    finally:
        subprocess.run(["wineserver", "--kill"], env=env, check=False)  # of this prefix alone


def _starts(env: dict[str, str]) -> bool:
    # Wine's services outlive the command, and must inherit no pipe.
    quiet = subprocess.DEVNULL
    done = subprocess.run(["wine", "winecfg", "-v", "win10"], env=env, stdin=quiet, stdout=quiet, stderr=quiet)
    return done.returncode == 0


def _install(work: Path) -> Path:
    """Gives the unpacked bundle. The tests' tools lie beside it."""
    place = work / "prefix/drive_c" / PLACE
    shutil.unpack_archive(bundle.build(_embeddable(work), work), place)
    (top,) = place.iterdir()
    for wheel in bundle.download(TOOLS, VERSION, work / "tools"):
        shutil.unpack_archive(wheel, place / "tools", "zip")
    (place / "tools/sitecustomize.py").write_text(STAND_INS)
    paths = next(top.glob("python/*._pth"))
    paths.write_text(paths.read_text().replace("import site", "..\\..\\tools\nimport site"))
    return top


def _relay(lines: Iterable[bytes]) -> None:
    for line in lines:
        print(line.decode("cp1251", "replace").rstrip(), flush=True)


def _cannot(cause: str) -> int:
    print(f"THE WINDOWS TESTS WERE NOT RUN: {cause}. docs/windows.md says what they need.")
    return 0


def main(work: Path, arguments: list[str]) -> int:
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        return _cannot(f"this machine lacks {', '.join(missing)}")
    with _prefix(work) as env:
        if not _starts(env):
            return _cannot("this machine cannot run Wine")
        python = _install(work) / "python/python.exe"
        wanted = arguments or ["-n2", "-m", "not slow", *TESTS]
        command = ["wine", str(python), "-m", "pytest", "-p", "no:cacheprovider", "-o", "faulthandler_timeout=240"]
        # Wine takes a pipe for its output, and not every kind of file.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        tests = subprocess.Popen([*command, *wanted], env=env, **pipes)  # type: ignore[call-overload]
        # A process that Wine has started may hold the pipe until the prefix is shut, so its end is not waited for here.
        relay = threading.Thread(target=_relay, args=(tests.stdout,), daemon=True)
        relay.start()
        status: int = tests.wait()
    relay.join(10)
    return status


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        raise SystemExit(main(Path(folder), sys.argv[1:]))
