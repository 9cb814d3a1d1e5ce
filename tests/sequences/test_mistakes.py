"""A slip that is noticed late: any entry can be corrected until the end, and a review shows what is out of limits."""

import pytest

from poverka.drivers.operator import Command, Notice
from poverka.sequences.audit import audit
from support import ATTENUATOR, Dry, checks, cut_short, dry_run, job, nth

IDEAL = {"sim.ideal": True}


class Slipping:
    """Mistypes one reading, and corrects it when the run is about to end."""

    def __init__(self, is_meant, slip):
        self.is_meant, self.slip = is_meant, slip
        self.true = self.shown = None
        self.options, self.corrected = [], False

    def __call__(self, request, honest):
        if request.replaces is not None:
            self.corrected = True
            return self.true
        if request.kind == "choose":
            self.options = list(map(str, request.options))
            return next(number for number, text in enumerate(self.options, 1) if text.endswith(self.shown))
        if request.kind == "finish" and not self.corrected:
            return Command.CORRECT_EARLIER
        if getattr(request, "topic", "") == "unlikely_value":
            return True
        if self.true is None and self.is_meant(request):
            self.true = honest()
            typed = round(self.slip(float(self.true)), 3)
            self.shown = str(request.show(typed))
            return typed
        return honest()


def reviews(dry):
    told = (str(news.message) for news in dry.operator.news if isinstance(news, Notice))
    return [text for text in told if "outside their limits" in text]


def run_with(slipping, base, folder=None):
    dry = Dry(job(base, IDEAL))
    dry.operator.meddle, dry.operator.reviews = slipping, True
    return dry, dry.run(folder)


def is_vswr(request):
    return getattr(request, "quantity", "") == "vswr"


@pytest.mark.parametrize(
    ("base", "is_meant", "slip"),
    [
        (ATTENUATOR, lambda request: request.kind == "balance", lambda value: value - 1.111),
        (ATTENUATOR, is_vswr, lambda _: 1.777),
        ("wattmeter-direct", is_vswr, lambda _: 1.777),
        (
            "attenuator-polarization",
            lambda request: getattr(request, "quantity", "") == "attenuation",
            lambda value: value + 2.111,
        ),
    ],
)
def test_an_early_slip_is_shown_before_the_end_and_corrected_with_both_values_kept(base, is_meant, slip, tmp_path):
    dry, result = run_with(Slipping(is_meant, slip), base, tmp_path)
    clean = dry_run(base, IDEAL)
    assert [check.value for check in result.checks] == pytest.approx([check.value for check in clean.checks], abs=1e-3)
    assert (result.verdict, len(result.corrections), audit(tmp_path).faults) == ("pass", 1, [])
    assert (len(reviews(dry)), "may be measured again" in reviews(dry)[0]) == (1, False)


def test_the_review_says_what_misses_by_less_than_its_error():
    dry = Dry(job(ATTENUATOR, IDEAL | {"sim.device.error": {"20 dB": "0.83 dB"}}))
    dry.operator.reviews = True
    assert [check.verdict for check in checks(dry.run(), "attenuation_error")].count("fail") == 2
    assert reviews(dry)[0].count("20 dB): 0.83 dB, against ±0.8 dB. It misses by less") == 2


def test_an_entry_that_the_bench_was_then_set_by_is_not_offered():
    slipping = Slipping(is_vswr, lambda _: 1.777)
    run_with(slipping, ATTENUATOR)
    assert [any(words in text for text in slipping.options) for words in ("at the end", "at the start")] == [
        True,
        False,
    ]
    assert len(set(slipping.options)) == len(slipping.options)  # each can be told from the others


def test_a_person_is_offered_the_series_that_only_just_failed_and_each_only_once():
    def meddle(request, honest):
        if request.kind == "choose":
            offered.append([str(option) for option in request.options])
            return "1"
        return honest()

    offered, dry = [], Dry(job(ATTENUATOR, IDEAL | {"sim.device.error": {"20 dB": "0.83 dB"}}), meddle=meddle)
    dry.operator.reviews = dry.operator.takes_offers = True
    result = dry.run()
    assert offered == [["Series (8.6 GHz)", "Series (11.4 GHz)"], ["Series (11.4 GHz)"]]
    assert [each.reason for each in result.repeats] == ["a value missed its limit by less than its error"] * 2
    assert result.verdict == "fail"


def test_a_slip_from_before_a_resume_can_be_corrected(tmp_path):
    slipping = Slipping(is_vswr, lambda vswr: vswr + 0.5)
    cut_short(Dry(job(ATTENUATOR, IDEAL), meddle=slipping), tmp_path, nth(1, type="block", name="series"))
    result = Dry(job(ATTENUATOR, IDEAL), meddle=slipping).resume(tmp_path)
    assert (result.verdict, [each.old for each in result.corrections]) == ("pass", [1.5])
    assert audit(tmp_path).faults == []
