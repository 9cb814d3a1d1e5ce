"""Practice, with a learner who sees only what the page would show."""

import math

import pytest
from panel.rig import UNASKED

from poverka.metrology.units import in_unit, parse
from poverka.panel.process.practice import Practice
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sim.hands import VirtualOperator
from support import ATTENUATOR, Dry, checks, dry_run, job

WANTED = ("frequency_hz", "level_dbm", "dial", "setting_db", "range_w", "wavelengths", "current_a")


class Learner:
    """Does as each request says, once `slip` has had its way with it. A request made None is skipped."""

    def __init__(self, slip=None):
        self.slip, self.warnings = slip or (lambda request: request), []

    def tell(self, news):
        self.warnings += [str(news.message)] * (getattr(news, "level", "") == "warning")

    def ask(self, asked, knobs=(), meter=None):
        if (request := self.slip(asked)) is None or request.kind == "connect":
            return None
        if request.kind == "confirm":
            return True
        if request.kind == "choose":
            return "0"
        if request.kind in ("balance", "adjust_level"):
            return self.bring_to_mark(request, knobs, meter)
        for knob in knobs:
            knob.turn(self.notch(request, knob.control))
        return meter.read().reading.en if request.kind == "read" else request.suggestion

    def notch(self, request, control):
        wanted = next((getattr(request, key) for key in WANTED if getattr(request, key, None) is not None), None)
        if wanted is None:
            return float(getattr(request, "on", getattr(request, "reverse", 0)))
        if control.positions:
            unit = "W" if request.kind == "set_range" else "dB"
            return [parse(position.en, unit) for position in control.positions].index(pytest.approx(wanted))
        notch = round(in_unit(wanted, control.unit) / control.step) * control.step
        assert control.low <= notch <= control.high + 1e-9
        return notch

    def bring_to_mark(self, request, knobs, meter):
        balancing = request.kind == "balance"
        mark, unit = (request.mark, request.mark_unit) if balancing else (sum(request.window) / 2, request.unit)
        for knob in knobs:
            control, value = knob.control, knob.control.value
            top = request.ceiling_dbm if control.unit == "dBm" else control.high
            for _ in range(12):
                lack_db = (20 if unit == "V" else 10) * math.log10(
                    mark / max(parse(meter.read().reading.en, unit), mark / 10)
                )
                value += -lack_db if balancing else lack_db
                knob.turn(value := min(max(round(value / control.step) * control.step, control.low), top))
        return value if balancing else None


def practise(name, learner, changes=None):
    dry = Dry(job(name, UNASKED | {"sim.ideal": True} | (changes or {})))
    return run_job(dry.loaded, Practice(dry.loaded.job, VirtualOperator(dry.bench), learner), None, dry.simulation)


@pytest.mark.parametrize("name", [name for name in examples.names() if name != "repeatability"])
def test_a_careful_learner_gets_what_the_virtual_hands_get(name):
    learner = Learner()
    found, expected = practise(name, learner).checks, dry_run(name, UNASKED | {"sim.ideal": True}).checks
    assert [check.value for check in found] == pytest.approx([check.value for check in expected], abs=0.11, rel=1e-3)
    assert not [warning for warning in learner.warnings if "harm" in warning]


def test_a_wrong_step_on_the_device_is_measured_as_such():
    def slip(request):
        wrong = request.kind == "set_attenuation" and (request.part.role, request.setting_db) == ("device", 10)
        return request.model_copy(update={"setting_db": 15.0}) if wrong else request

    result = practise(ATTENUATOR, Learner(slip))
    # The job plants errors of 0.05, −0.1, 0.14, 0.22 and 0.3 dB, so 14.86 dB stands where 10 dB is due.
    values = [check.value for check in checks(result, "attenuation_error")[:5]]
    assert (values, result.verdict) == (pytest.approx([0.05, -4.86, 0.14, 0.22, 0.3], abs=0.02), "fail")


def test_a_skipped_calibration_spoils_the_readings_and_rf_left_on_is_pointed_out():
    learner = Learner(lambda it: None if it.kind == "calibrate" or getattr(it, "on", True) is False else it)
    result = practise(ATTENUATOR, learner, {"operations": ["vswr"], "sim.device.vswr": 1.02})
    assert min(check.value for check in checks(result, "vswr")) > 1.25
    assert "would have done harm" in learner.warnings[0]
