import os
import shutil
import subprocess
import sys
import zipfile

from support import ENV, ROOT

FOLDERS = ("app", "configs", "docs", "drivers", "metrology", "records", "sequences", "sim")


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {f"poverka/{name.removeprefix('app/')}" for name in files} <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    script = "import poverka.cli as cli; print(cli.__file__); cli.main()"
    env = ENV | {"PYTHONPATH": os.fspath(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script, "demo"], cwd=tmp_path, env=env, capture_output=True, check=True
    )
    assert done.stdout.startswith(os.fsencode(tmp_path / "site"))
    assert len(list(tmp_path.glob("runs/*/protocol.pdf"))) == 2
