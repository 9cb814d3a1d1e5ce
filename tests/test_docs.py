"""The manual is held to the product: its blocks run, its commands exist, and its links lead somewhere."""

import json
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from typing import get_args

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from poverka.cli import app
from poverka.drivers.operator.requests import Read
from poverka.metrology.terms import ROLES
from poverka.panel.forms.values import found
from poverka.runs import examples
from poverka.sequences.loading import JobError, load_job
from rigs import make_rig
from support import ENV, ROOT, job, write_job

PAGES = [*ROOT.glob("README*.md"), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
SECTIONS = ("device", "bench", "reference", "sim")  # a block adds to these, and replaces any other table
RUNNABLE = [page for page in PAGES if re.search(r"^```(sh|python|toml)$", page.read_text("utf-8"), re.MULTILINE)]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_blocks_of_a_page_run_in_their_order(page, tmp_path, monkeypatch):
    """A block that begins with a file's name is that file. What needs hardware is in `text` blocks."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LANGUAGE", "en")
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# ([\w.-]+\.(?:py|toml))\n", text):
            (tmp_path / named[1]).write_text(text, "utf-8")
        elif kind == "python":
            exec(text, {})
        elif kind == "sh":
            for words in filter(None, (shlex.split(line, comments=True) for line in text.splitlines())):
                run_line(words)


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_toml_blocks_of_a_page_load(page, tmp_path):
    """A block that is no whole file follows a comment that names an example, and the place where it goes in that."""
    pattern = r"(?:<!-- added to ([\w-]+)(?: as ([\w.]+))? -->\n)?```toml\n(.*?)^```"
    for example, place, text in re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
        if re.match(r"# [\w.-]+\.toml\n", text):
            continue  # the page's own commands load it
        assert example, f"which example is this a part of?\n{text}"
        tables = tomllib.loads(text)
        raw = job(example, {place: tables}) if place else merged(job(example), tables)
        for problem in problems_of(write_job(tmp_path / "job.toml", raw)):
            value = json.dumps(found(raw, problem.key), default=str)
            assert re.search(r'"(file|run|history)"|\.(s\dp|png)', value), problem  # a file that is not there


def problems_of(path):
    try:
        load_job(path, simulated=True)
    except JobError as error:
        return error.keyed
    return []


def merged(raw, tables):
    for key, value in tables.items():
        is_table = isinstance(value, dict) and isinstance(raw.get(key), dict) and key in SECTIONS
        raw[key] = merged(raw[key], value) if is_table else value
    return raw


def run_line(words):
    if words[0] == "python":
        done = subprocess.run([sys.executable, *words[1:]], env=ENV, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
    else:
        assert words[0] == "poverka"
        done = CliRunner().invoke(app, words[1:])
        assert done.exit_code == 0, (words, done.output)


def test_every_command_and_flag_that_is_named_exists():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    named = re.findall(r"(?:`|^)poverka ([a-z][^`\n#]*)", text, re.MULTILINE)
    used = set()
    for line in named:
        command, words = get_command(app), line.split()
        used.add(words[0])
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", " ".join(words))) <= flags, line
    assert used == get_command(app).commands.keys()


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path = page.parent / target if target else page
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor and path.exists() else []
        anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
        broken += [f"{target}#{anchor}"] * (not path.exists() or anchor not in {"", *anchors})
    assert broken == []


def test_the_job_reference_is_that_of_the_models():
    tool = runpy.run_path(str(ROOT / "tools/job_reference.py"))
    for code, path in tool["PAGES"].items():
        assert tool["page"](code) == path.read_text("utf-8"), "run `make docs`"


def test_the_python_reference_is_that_of_the_docstrings():
    tool = runpy.run_path(str(ROOT / "tools/api_reference.py"))
    assert tool["page"]() == tool["PAGE"].read_text("utf-8"), "run `make docs`"


def test_the_json_lines_page_has_every_role_and_quantity():
    text = (ROOT / "docs/operator.md").read_text("utf-8")
    names = (*ROLES, *get_args(Read.model_fields["quantity"].annotation))
    assert [name for name in names if f"`{name}`" not in text] == []


def test_every_example_is_named():
    text = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("methods.md", "scripting.md"))
    assert [name for name in examples.names() + examples.scripts() if f"`{name}`" not in text] == []


def test_the_example_of_a_driver_alone_runs_against_a_served_one():
    (text,) = (
        text for kind, text in BLOCK.findall((ROOT / "docs/instruments.md").read_text("utf-8")) if kind == "python"
    )
    with ExitStack() as stack:
        rig = make_rig(stack, "N5183B", "socket")
        exec(re.sub(r"TCPIP0::[^\"]+", rig.address.resource, text), {})
        assert (rig["generator"].frequency_hz, rig["generator"].level_dbm, rig["generator"].on) == (10e9, -10, False)
