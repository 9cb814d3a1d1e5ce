"""`purpose = "calibration"`: its verdicts, its certificate and its exports. Every name and number is made up."""

import pytest
from lxml import etree
from scipy import stats
from typer.testing import CliRunner

import poverka
from papers import LAB, as_real, pages, simulated
from poverka.analysis.risk import risk_report
from poverka.analysis.risk.population import Population
from poverka.analysis.risk.rates import assess
from poverka.cli import app
from poverka.metrology.text import BadValueError
from poverka.records.archive.search import open_archive
from poverka.records.documents import kinds
from poverka.records.exports.export import write_export
from poverka.records.languages import language
from poverka.sequences.audit import audit
from poverka.sequences.loading import load_job, resolve
from support import ATTENUATOR, DROP, WATTMETER, checks, job, pdf_pages, problems, shared, write_job

CALIBRATION = {"purpose": "calibration"}
CERTIFIED = {"bench.reference.error": DROP, "bench.reference.uncertainty": "0.6 %", "bench.reference.drift": "0.2 %"}
CERTIFIED["bench.reference.coverage_factor"] = 3
ONE_POINT = {"frequencies": ["4 GHz", "8 GHz"], "device.ranges": ["3 mW"], "operations": ["vswr", "factor"]}


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--lang", "en"])


def near_its_limit(error_db, rule):
    """At 20 dB the limit is 0.8 dB, and U is about 0.15 dB."""
    planted = {"sim.ideal": True, "sim.device.error": {"20 dB": f"{error_db} dB"}, "operations": ["attenuation"]}
    result = as_real(ATTENUATOR, CALIBRATION | planted | ({"decision_rule": rule} if rule else {}))
    return result, next(check for check in result.checks if check.setting == 20)


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        ("simple", ["pass", "pass", "fail", "fail"]),
        ("guard-band", ["pass", "fail", "fail", "fail"]),
        ("four-outcome", ["pass", "inconclusive", "inconclusive", "fail"]),
        (None, ["pass"] * 4),
    ],
)
def test_conformity_is_stated_only_under_a_rule_and_the_certificate_is_due_whatever_it_is(rule, verdicts):
    found = [near_its_limit(error_db, rule) for error_db in (0.5, 0.75, 0.85, 1.1)]
    assert [result.verdict for result, _ in found] == verdicts
    assert [kinds.due(result) for result, _ in found] == [["protocol", "calibration"]] * 4
    assert all(result.valid_until is None for result, _ in found)
    text = " ".join(" ".join(pages(found[1][0], "calibration", "en")).split())
    assert ("No statement of conformity is made" in text, "Decision rule" in text) == (rule is None, rule is not None)
    assert "FIT" not in text
    if rule is None:
        assert {(check.upper, check.conformity_probability, check.statement) for _, check in found} == {(None,) * 3}
    else:
        probabilities = [check.conformity_probability for _, check in found]
        assert (probabilities[0] > 0.99, probabilities[3] < 0.01) == (True, True)
        assert probabilities[1] == pytest.approx(1 - probabilities[2], abs=0.02)


def test_a_check_of_a_verification_gains_its_probability_and_keeps_the_standards_verdict():
    result = simulated(WATTMETER, ONE_POINT | {"device.factor_limits": [0.88, 0.995]})
    check = checks(result, "calibration_factor")[0]
    assert (result.verdict, check.statement) == ("pass", None)
    assert check.conformity_probability == pytest.approx(
        stats.norm.cdf(0.995, check.value, check.uncertainty.u), abs=0.05
    )


def test_a_bench_that_is_too_coarse_to_verify_still_calibrates_and_a_wrong_room_does_not():
    coarse = ONE_POINT | {"bench.reference.error": "4 %"}
    assert [simulated(WATTMETER, coarse | more).verdict for more in ({}, CALIBRATION)] == ["inconclusive", "pass"]
    hot = as_real(WATTMETER, coarse | CALIBRATION | {"conditions.temperature": "35 °C"})
    assert (hot.verdict, kinds.due(hot)) == ("inconclusive", ["protocol"])
    assert "is NOT CALIBRATED" in " ".join(" ".join(pages(hot, code="en")).split())


def test_a_reference_enters_with_its_certificate_and_its_drift():
    check = checks(simulated(WATTMETER, CALIBRATION | ONE_POINT | CERTIFIED), "calibration_factor")[0]
    own = {each.name: each.contribution / check.value for each in check.uncertainty.inputs}
    assert (own["reference"], own["reference_drift"]) == pytest.approx((0.002, 0.002 / 3**0.5), rel=1e-6)
    assert "a verification needs its limit of error" in problems(WATTMETER, CERTIFIED)[0]
    assert "drift: give it beside" in problems(WATTMETER, CALIBRATION | CERTIFIED | {"bench.reference.drift": DROP})[0]
    certified = {"bench.reference.uncertainty": "0.04 dB", "bench.reference.drift": "0 dB"}
    inputs = checks(simulated(ATTENUATOR, CALIBRATION | certified), "attenuation_error")[0].uncertainty.inputs
    assert [(each.distribution, each.u) for each in inputs if "reference" in each.name] == [("normal", 0.02)]


def test_a_real_calibration_is_numbered_and_exported_and_never_filed(tmp_path):
    lab = LAB | {"counter": str(tmp_path), "calibration_number": "К-{n}"}
    changes = CALIBRATION | {"decision_rule": "four-outcome", "lab": lab, "device.owner": "Customer"}
    changes |= {"device.tolerance": "0.25 dB", "bench.analyzer.certificate": "C-77"}
    folder = tmp_path / "runs/pad"
    result = poverka.run(shared("examples/analyzer-check.toml"), out=folder, changes=changes, lang="en")
    assert audit(folder).faults == []
    assert sorted(path.name for path in folder.glob("*.pdf")) == ["calibration.pdf", "protocol.pdf"]
    text = " ".join(" ".join(pdf_pages(folder / "calibration.pdf")).split())
    for words in ("Calibration certificate No. К-1", "Customer", "Traceability", "C-77", "ZV-Z429", "four outcomes"):
        assert words in text

    assert command("export", folder, "--to", "dcc").exit_code == 0
    tree = etree.parse(folder / "dcc.xml")
    etree.XMLSchema(etree.parse(shared("schemas/dcc/v3.3.0/dcc.xsd"))).assertValid(tree)
    expanded = [float(each.text) for each in tree.iter("{*}valueExpandedMU")]
    assert set(expanded) == {check.uncertainty.expanded for check in result.checks}
    assert (next(tree.iter("{*}uniqueIdentifier")).text, next(tree.iter("{*}traceable")).text) == ("К-1", "true")

    for kind in ("arshin", "fsa"):
        refused = command("export", folder, "--to", kind)
        assert (refused.exit_code, "it is a calibration" in refused.output) == (2, True)
    assert "pad" not in command("filing", tmp_path / "runs").output
    assert [run.decisive for run in open_archive(tmp_path / "runs").runs] == [False]


@pytest.mark.parametrize("code", ["ru", "en"])
def test_new_factors_are_cited_by_a_later_job(code, tmp_path):
    result = as_real(WATTMETER, CALIBRATION | ONE_POINT | CERTIFIED)
    (path,) = write_export("factors", {tmp_path: result}, language(code)).paths
    titles = {"ru": ("Коэффициент", "Неопределённость"), "en": ("Calibration factor", "Uncertainty")}[code]
    cited = {
        f"bench.reference.{key}": {"file": path.name, "column": title}
        for key, title in zip(("factor", "uncertainty"), titles, strict=True)
    }
    later = write_job(tmp_path / "job.toml", job(WATTMETER, CALIBRATION | ONE_POINT | CERTIFIED | cited))
    loaded = load_job(later, simulated=True)
    assert not [warning for warning in loaded.warnings if "ten years" not in str(warning)]
    for check in checks(result, "calibration_factor"):
        reference = loaded.job.bench.reference
        assert reference.factor.at(check.frequency_hz) == pytest.approx(check.value, abs=1e-5)
        assert reference.uncertainty.at(check.frequency_hz) == pytest.approx(
            200 * check.uncertainty.u / check.value, rel=0.1
        )
    with pytest.raises(BadValueError, match="the run was simulated"):
        write_export("factors", {tmp_path: simulated(WATTMETER, ONE_POINT)}, language(code))


@pytest.mark.slow
def test_risk_shows_that_a_guard_band_trades_false_accepts_for_false_rejects():
    loaded = resolve(job("attenuator-fixed", CALIBRATION | {"operations": ["attenuation"], "sim.spread": 3}))
    rules = risk_report.data(assess(loaded, Population(loaded.job, 0), 400, processes=1), language("en"))[
        "decision_rules"
    ]
    accepts, rejects, undecided = (
        {rule: rates[key]["count"] for rule, rates in rules.items()}
        for key in ("false_accepts", "false_rejects", "inconclusive")
    )
    assert accepts["simple"] > accepts["guard-band"] == accepts["four-outcome"]
    assert rejects["guard-band"] > rejects["z540-method-6"] >= rejects["simple"] > rejects["four-outcome"]
    assert undecided["four-outcome"] > undecided["simple"] == 0
