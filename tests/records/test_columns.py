"""A word that is wider than its column breaks anywhere. That is for users' text; our own headings must fit."""

import pytest

from papers import as_real, pages, simulated
from poverka.records.documents.calibration import certificate_page
from poverka.records.languages import language
from poverka.records.protocol import protocol_page
from poverka.runs import examples

BUILDERS = {"protocol": protocol_page, "calibration": certificate_page}


def broken_headings(result, kind, code):
    text = " ".join(pages(result, kind, code))
    blocks = BUILDERS[kind](result, language(code)).blocks
    headings = {" ".join(head[0].split()) for block in blocks for head in block.get("head", ()) if len(head) == 1}
    assert headings
    return {heading for heading in headings if heading not in text}


@pytest.mark.parametrize("example", examples.names())
def test_no_heading_of_a_protocol_is_broken(example):
    result = simulated(example, {"lab.uncertainty_annex": True})
    assert broken_headings(result, "protocol", "ru") == set()  # the Russian words are the longer ones


@pytest.mark.parametrize("code", ["ru", "en"])
@pytest.mark.parametrize("example", ["attenuator-fixed", "wattmeter-direct"])
def test_no_heading_of_a_calibration_is_broken(example, code):
    result = as_real(example, {"purpose": "calibration", "decision_rule": "four-outcome"})
    assert [broken_headings(result, kind, code) for kind in BUILDERS] == [set(), set()]
