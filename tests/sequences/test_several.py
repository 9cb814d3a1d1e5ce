"""Several instruments to a role: each point uses its own, and the documents say which."""

import json
import re

import pytest
from pytest import approx

from poverka.analysis.plan.planning import plan
from poverka.analysis.risk.population import Population
from poverka.analysis.risk.rates import assess
from poverka.records.documents import attestation
from poverka.records.exports.tables import tables
from poverka.records.languages import language
from poverka.runs.runner import run_job
from poverka.sequences.audit import audit
from poverka.sequences.loading import resolve
from support import (
    ATTENUATOR,
    DROP,
    ROOT,
    WATTMETER,
    Dry,
    checks,
    cut_short,
    dry_run,
    job,
    notes,
    nth,
    pdf_pages,
    poverka,
    problems,
    write_job,
)

IDEAL = {"sim.ideal": True}
FOUR = "wattmeter-several"
TWO_GUIDES = ROOT / "tests/cases/rules/two-waveguides.toml"
PLANTED = {0.03e9: 0.995, 0.5e9: 0.99, 2e9: 0.985, 6e9: 0.97, 10e9: 0.96, 14e9: 0.95, 18e9: 0.93}
OWN = {0.03e9: 1.0, 0.5e9: 1.0, 2e9: 1.1, 6e9: 1.2, 10e9: 1.2, 14e9: 1.4, 18e9: 1.4}  # the references' errors, in %


def by_frequency(result, quantity):
    return {check.frequency_hz: check.value for check in checks(result, quantity)}


def chains(dry):
    return [[part.role for part in request.chain] for request in dry.operator.asked("connect")]


def test_a_wattmeter_on_four_references_gives_the_planted_truth_with_each_ones_passport():
    result = dry_run(FOUR, IDEAL)
    assert by_frequency(result, "efficiency") == approx(PLANTED, abs=1e-6)
    assert {found.frequency_hz: found.reference_error for found in result.details.comparisons} == approx(OWN)
    served = {thing.role: thing.served_hz for thing in result.instruments}
    assert served["reference3"] == [6e9, 10e9]
    assert (served["swr_meter"], served["comparator"]) == ([0.03e9, 0.5e9, 2e9], None)
    assert result.verdict == "pass"


def test_each_instrument_is_connected_once_for_each_stage():
    dry = Dry(job(FOUR, IDEAL))
    dry.run()
    references = [chain[-1] for chain in chains(dry) if "comparator" in chain and "device" not in chain]
    assert sorted(references) == ["reference", "reference2", "reference3", "reference4"]
    # Two VSWR meters, four references, and the device once with each generator.
    assert len(chains(dry)) == 2 + 4 + 2


def test_the_meter_of_two_waveguides():
    result = dry_run(TWO_GUIDES, IDEAL | {"sim.device.efficiency": 0.96})
    assert by_frequency(result, "efficiency") == approx({10e9: 0.96, 7e9: 0.96}, abs=1e-6)
    assert by_frequency(result, "vswr") == approx({10e9: 1.2, 7e9: 1.2})
    assert {thing.model: thing.served_hz for thing in result.instruments if "reference" in thing.role} == {
        "М1-8": [10e9],
        "М1-6": [7e9],
    }


@pytest.mark.parametrize("base", [FOUR, TWO_GUIDES], ids=["four", "two"])
def test_plan_risk_resume_and_a_run_by_hand(base, tmp_path):
    raw = job(base)
    loaded = resolve(raw)
    assert plan(loaded).adequate
    risk = assess(loaded, Population(loaded.job, 0), 4, processes=1)
    assert all(trial.verdict for trial in risk.trials)
    assert all(quantity.coverage.share > 0.9 for quantity in risk.quantities())

    whole = dry_run(raw, IDEAL)
    cut_short(Dry(job(raw, IDEAL)), tmp_path / "cut", nth(3, type="block", name="pairs"))
    resumed = Dry(job(raw, IDEAL)).resume(tmp_path / "cut")
    assert [check.value for check in resumed.checks] == approx([check.value for check in whole.checks], abs=1e-6)
    assert audit(tmp_path / "cut").faults == []

    hands = Dry(job(raw, IDEAL))  # the run itself is a real one, and knows of no simulator
    real = run_job(resolve(job(raw, {"sim": DROP})), hands.operator, tmp_path / "real")
    assert (real.simulated, by_frequency(real, "efficiency")) == (False, approx(by_frequency(whole, "efficiency")))


def test_the_documents_say_which_served_where(tmp_path):
    done = poverka("run", write_job(tmp_path / "j.toml", job(FOUR)), "--sim", "--lang", "en", "--out", tmp_path / "run")
    assert done.returncode == 0
    text = " ".join(pdf_pages(tmp_path / "run/protocol.pdf"))
    assert re.search(r"reference, 6 GHz, 10 GHz Example reference C 0083", text)
    assert "auxiliary means Example thermohygrometer" in text
    budget = json.loads((tmp_path / "run/result.json").read_text("utf-8"))["checks"][-2]["uncertainty"]
    assert sum(one["name"] == "reference" for one in budget["inputs"]) == 2  # that of f₀, and that of 18 GHz
    results = tables([dry_run(FOUR)])[0]
    assert "Example reference D" in language("en").say(results.rows[-1][-4])


def test_an_instrument_that_serves_nowhere_is_left_out_even_if_it_is_overdue():
    raw = job(FOUR, {"frequencies": ["6 GHz", "10 GHz"]})
    raw["bench"]["reference"][0]["valid_until"] = "2001-01-01"
    result = dry_run(raw)
    assert [thing.role for thing in result.instruments if "reference" in thing.role] == ["reference3"]
    assert result.verdict == "pass"
    raw["bench"]["other"]["valid_until"] = "2001-01-01"
    assert "thermohygrometer No. 0089: its verification ran out" in dry_run(raw).reasons[0]


def test_a_problem_names_its_own_instrument():
    raw = job(FOUR)
    raw["bench"]["reference"][2]["max_power"] = "1 µW"
    raw["bench"]["reference"][3]["band"] = ["12 GHz", "16 GHz"]
    found = problems(raw, {})
    assert [each for each in found if each.startswith("bench.reference3.max_power: a level of")]
    assert [each for each in found if "18 GHz, and no other instrument in this role covers it" in each]
    raw = job(FOUR)
    del raw["bench"]["reference"][1]["error"]
    assert problems(raw, {}) == ["bench.reference2.error: this key is required"]
    assert problems(FOUR, {"bench.reference2": {}}) == ["bench.reference2: the same value is given twice"]


def test_references_of_both_kinds_on_one_bench():
    raw = job(FOUR, IDEAL)
    last = raw["bench"]["reference"][3]
    last |= {"kind": "feed-through", "effective_reflection": 0.02}
    del last["vswr"]
    result = dry_run(raw)
    assert by_frequency(result, "efficiency") == approx(PLANTED, abs=1e-6)
    assert "At 14 GHz, 18 GHz the comparison was that of Figure 4" in notes(result)


def halves(table, middle="10 GHz", low="8 GHz", high="13 GHz"):
    return [table | {"band": [low, middle], "serial": "A"}, table | {"band": [middle, high], "serial": "B"}]


def test_every_role_of_a_substitution_bench():
    raw = job(ATTENUATOR, IDEAL)
    raw["bench"] = {role: halves(table) for role, table in raw["bench"].items()}
    raw["bench"]["reference"][1]["error"] = "0.03 dB"
    result, usual = dry_run(raw), dry_run(ATTENUATOR, IDEAL)
    assert [check.value for check in result.checks] == approx([check.value for check in usual.checks], abs=1e-6)
    errors = {check.frequency_hz: check.terms["reference"] for check in checks(result, "attenuation_error")}
    assert errors[11.4e9] == 0.03 != errors[8.6e9]


def test_pads_are_chosen_by_their_line():
    raw = job(ATTENUATOR, IDEAL | {"device.line": "23x10"})
    pads = raw["bench"]["pads"]
    raw["bench"]["pads"] = [{"model": "Coaxial", "line": "N", "vswr": 1.5, "attenuation": "10 dB"}, pads]
    assert [thing.model for thing in dry_run(raw).instruments if "pads" in thing.role] == [pads["model"]]


@pytest.mark.parametrize(
    ("example", "role", "edges"),
    [
        ("attenuator-piston", "analyzer", ("2 GHz", "0.1 GHz", "9 GHz")),
        ("attenuator-polarization", "attenuation_meter", ()),
        ("combiner", "analyzer", ("150 MHz", "10 MHz", "1 GHz")),
    ],
)
def test_two_meters_share_a_band(example, role, edges):
    raw = job(example, IDEAL)
    raw["bench"][role] = halves(raw["bench"][role], *edges)
    if "resource" in raw["bench"][role][1]:
        raw["bench"][role][1]["resource"] = "TCPIP0::127.0.0.1::15099::SOCKET"
    result, usual = dry_run(raw), dry_run(example, IDEAL)
    assert [check.value for check in result.checks] == approx([check.value for check in usual.checks], abs=1e-6)
    assert all(thing.served_hz for thing in result.instruments if role in thing.role)


def test_a_circulator_takes_the_analyzer_that_covers_its_whole_band():
    raw = job("circulator", IDEAL)
    own = raw["bench"]["analyzer"]
    raw["bench"]["analyzer"] = [
        {key: own[key] for key in own if key != "resource"} | {"band": ["1 GHz", "2.5 GHz"]},
        own,
    ]
    result = dry_run(raw)
    assert (result.verdict, [thing.role for thing in result.instruments if "analyzer" in thing.role]) == (
        "pass",
        ["analyzer2"],
    )


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        (FOUR, {}, "in full: at 30 MHz…18 GHz, on the ranges 1 mW"),
        (FOUR, {"device.all_ranges": ["1 mW", "100 µW"]}, "of reduced scope: at 30 MHz…18 GHz, on the ranges 1 mW"),
        (FOUR, {"device.band": DROP}, "at 30 MHz…18 GHz, on the ranges 1 mW"),
        (
            WATTMETER,
            {"frequencies": ["6 GHz", "10 GHz"]},
            "of reduced scope: at 6 GHz, 10 GHz, on the ranges 300 µW, 3 mW",
        ),
        (ATTENUATOR, {}, "in full: at 8.6 GHz, 11.4 GHz, at the settings 5 dB, 10 dB, 15 dB, 20 dB, 25 dB"),
    ],
)
def test_a_certificate_states_what_was_verified(base, changes, words):
    assert str(attestation.extent(dry_run(base, IDEAL | changes))) == words
