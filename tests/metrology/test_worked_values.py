"""The worked values in the formulas' docstrings."""

import doctest
import importlib
import pkgutil

import pytest

from poverka import metrology

MODULES = [found.name for found in pkgutil.iter_modules(metrology.__path__)]
STANDARDS = ("attenuator", "wattmeter", "circulator", "combiner")


@pytest.mark.parametrize("name", MODULES)
def test_the_worked_values_hold(name):
    outcome = doctest.testmod(importlib.import_module(f"poverka.metrology.{name}"))
    assert outcome.failed == 0
    if name in STANDARDS:
        assert outcome.attempted > 0
