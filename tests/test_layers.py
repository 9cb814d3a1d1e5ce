"""The layers agree on the sequences, the import contracts can fail, and the first release's imports work."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path
from pkgutil import resolve_name

import grimp
import pytest

import poverka
from poverka.drivers.models import DRIVERS
from poverka.records.names import TERMS, quantity_name
from poverka.records.standards import STANDARDS
from poverka.runs import examples
from poverka.sequences.loading import METHODS
from poverka.simulation.devices import DEVICES
from support import ROOT, dry_run, job

# For each contract in pyproject.toml, in its order: a module, and an import that it may not have.
BREACHES = [
    ("records/seal.py", "poverka.sequences.loading"),
    ("sim/waves.py", "poverka.metrology.combiner"),
    ("simulation/common.py", "poverka.metrology.circulator"),
    ("sequences/engine/run.py", "poverka.drivers.generators"),
    ("drivers/roles.py", "poverka.metrology.combiner"),
]


def test_each_sequence_is_declared_in_every_layer():
    assert METHODS.keys() == STANDARDS.keys() == DEVICES.keys()
    assert {job(name)["sequence"] for name in examples.names()} == METHODS.keys()
    icons = (ROOT / "app/panel/templates/icons.html").read_text("utf-8")
    for name, standard in STANDARDS.items():
        assert standard.methods.keys() == METHODS[name].keys() - {None}
        assert standard.icon in icons


@pytest.mark.parametrize("name", examples.names())
def test_every_quantity_and_term_of_an_example_has_a_name(name):
    for check in dry_run(name, {"sim.ideal": True}).checks:
        assert not isinstance(quantity_name(check.quantity), str), check.quantity
        assert check.terms.keys() <= TERMS.keys()


def test_no_module_imports_itself_by_any_road():
    graph = grimp.build_graph("poverka", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    imports["poverka"].remove("poverka.api")  # for type checkers only
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules)


def test_each_import_contract_can_fail(tmp_path):
    shutil.copytree(Path(poverka.__file__).parent, tmp_path / "poverka", ignore=shutil.ignore_patterns("__pycache__"))
    for module, imported in BREACHES:
        with (tmp_path / "poverka" / module).open("a") as file:
            file.write(f"import {imported}\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache", "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"COLUMNS": "200"})
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    assert re.findall(r"^(.*) BROKEN", done.stdout, re.MULTILINE) == [contract["name"] for contract in contracts]


def test_only_the_public_face_lies_loose_in_the_application():
    loose = {path.name for path in (ROOT / "app").glob("*.py")}
    assert loose == {"__init__.py", "__main__.py", "api.py", "testing.py", "replay.py"}


def test_every_public_name_of_the_first_release_imports():
    names = (ROOT / "tests/public-names.txt").read_text("utf-8").split()
    found = [resolve_name(name) for name in names]
    assert len(found) > 90
    assert {"psg", "epm", "nrp", "pna"} <= DRIVERS.keys()
