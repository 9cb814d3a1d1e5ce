"""The same readings give the same result step by step, on the sheet, and from a workbook."""

import pytest
from paperwork import filled_in, manual_comparator, transcript, worked_on_paper

from poverka.operators.assisted import Assisted
from poverka.records.journal import read_journal
from poverka.runs.runner import run_job
from poverka.sequences.audit import audit
from support import ATTENUATOR, Dry, job

IDEAL = {"sim.ideal": True}
SHORT = {"frequencies": ["4 GHz", "8 GHz"], "device.ranges": ["3 mW"]}
JOBS = {
    "GOST 8.249": lambda changes: job(ATTENUATOR, changes),
    "GOST 8.392": lambda changes: manual_comparator(SHORT | changes),
    "GOST R 71433": lambda changes: job("circulator-switch", changes),
    "GOST R 51139": lambda changes: job("combiner-voltmeter", changes),
}
BY_HAND = ["attenuator-fixed", "attenuator-absorptive", "attenuator-polarization", "repeatability", "wattmeter-direct"]
BY_HAND += ["wattmeter-feed-through", "wattmeter-feed-through-comparator", "wattmeter-several"]


class OnSheets:
    """Takes what the hands offer."""

    takes_sheets = True

    def __init__(self):
        self.requests = []

    def ask(self, request):
        self.requests.append(request)
        return {"confirm": True, "enter": "—"}.get(request.kind, request.suggestion)

    def tell(self, news):
        pass


def on_sheets(dry, folder=None):
    person = OnSheets()
    return run_job(dry.loaded, Assisted(dry.operator, person), folder, dry.simulation), person


def outcome(result):
    numbers = [number for check in result.checks for number in (check.value, check.error or 0)]
    return result.verdict, [(check.quantity, check.verdict) for check in result.checks], [round(x, 6) for x in numbers]


@pytest.mark.parametrize("standard", JOBS)
def test_on_a_bench_with_no_noise_all_three_ways_agree(standard):
    raw = JOBS[standard](IDEAL)
    stepwise = Dry(raw).run()
    assert (stepwise.verdict, len(stepwise.checks) > 5) == ("pass", True)
    assert outcome(on_sheets(Dry(raw))[0]) == outcome(stepwise)
    assert outcome(transcript(raw, filled_in(*worked_on_paper(raw))).run()) == outcome(stepwise)


@pytest.mark.parametrize("standard", JOBS)
def test_a_sheet_asks_for_the_same_work_in_the_same_order(standard, tmp_path):
    stepwise, listed = Dry(JOBS[standard]({}), seed=3), Dry(JOBS[standard]({}), seed=3)
    expected = stepwise.run()
    result, person = on_sheets(listed, tmp_path)
    assert [check.value for check in result.checks] == pytest.approx(
        [check.value for check in expected.checks], abs=0.3
    )
    assert (listed.bench.hazards, listed.bench.live_sources(), audit(tmp_path).faults) == ([], [], [])
    assert len(person.requests) < 0.75 * len(stepwise.operator.requests)

    def hand_work(requests):
        return [each["kind"] for each in requests if each["kind"] not in ("read", "confirm", "enter")]

    answers = [record for record in read_journal(tmp_path / "journal.jsonl") if record["type"] == "answer"]
    journalled = [each for answer in answers for each in (*answer.get("vouched", ()), answer["request"])]
    assert hand_work(journalled) == hand_work(map(vars, stepwise.operator.requests))


@pytest.mark.slow
@pytest.mark.parametrize("name", BY_HAND)
def test_a_blank_that_is_followed_on_a_bench_with_flaws_gives_the_verdict_of_the_bench(name):
    raw = job(name)
    for seed in (0, 1):
        expected, result = Dry(raw, seed).run(), transcript(raw, filled_in(*worked_on_paper(raw, seed, 5))).run()
        assert (result.verdict, result.reasons) == (expected.verdict, expected.reasons)
        for own, other in zip(result.checks, expected.checks, strict=True):
            assert own.value == pytest.approx(other.value, abs=other.error or 0.05)
