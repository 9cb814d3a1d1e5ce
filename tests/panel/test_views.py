"""The diagram, the plots, the needle and the time left."""

from functools import partial
from types import SimpleNamespace

import pytest
from panel.rig import UNASKED

from poverka.analysis.plan.planning import Plan
from poverka.drivers.operator.requests import Attachment, Balance, Connect, Part
from poverka.operators.assisted import Assisted
from poverka.panel.process import worker
from poverka.panel.process.messages import Question
from poverka.panel.process.pipe_operator import Person
from poverka.panel.process.questions import gauge
from poverka.panel.views import plots
from poverka.panel.views.diagram import boxes
from poverka.panel.views.timing import Timing
from poverka.records.result import Check
from poverka.runs.runner import run_job
from poverka.sim.hands import VirtualOperator
from support import ATTENUATOR, Dry, job


def chain(*roles, **more):
    return Connect(chain=tuple(role if isinstance(role, Part) else Part(role=role) for role in roles), **more)


def test_only_the_joints_that_change_are_marked():
    before = chain("generator", "pads", "comparator", "reference")

    def marked(now):
        return [box.part.role for box in boxes(now, before, {}) if box.changed]

    assert marked(chain("generator", "pads", "comparator", "device")) == ["device"]
    assert marked(chain("generator", "pads", "device", "comparator", "reference")) == ["device", "comparator"]
    turned = Part(role="comparator", ports=(2, 1))
    assert marked(chain("generator", "pads", turned, "reference")) == ["comparator", "reference"]
    assert marked(before.model_copy(update={"again": True})) == ["pads", "comparator", "reference"]


def test_a_load_that_moves_to_another_port_is_marked_and_one_that_stays_is_not():
    def measuring(port, *loaded):
        device = Part(role="device", ports=(port, 1), numbered=True)
        loads = tuple(Attachment(port=at, part=Part(role="load")) for at in loaded)
        return chain(Part(role="analyzer", port=1), device, Part(role="analyzer", port=2), others=loads)

    _, device, far_end = boxes(measuring(3, 2, 4), measuring(2, 3, 4), {})
    assert (device.changed, far_end.changed) == (True, False)
    assert [(port, box.changed) for port, box in device.others] == [(2, True), (4, False)]


def test_a_device_is_drawn_as_what_it_is():
    kinds = ("attenuator", "power_meter", "")
    drawn = [boxes(chain("generator", "device", "load"), None, {"device": kind})[1].symbol for kind in kinds]
    assert drawn == ["variable", "meter", "box"]


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_a_point_is_drawn_on_its_own_side_of_the_limit(scale):
    common = {"quantity": "gain", "unit": "furlong", "upper": 2 * scale, "verdict": None, "clause": ""}
    (plot,) = plots.plots([Check(frequency_hz=f, value=v * scale, **common) for f, v in ((2e9, 3), (1e9, 1))], False)
    inside, outside = plot.stretches[0].points
    assert (inside.label, outside.label, str(plot.across), plot.unit) == (1, 2, "GHz", "furlong")
    assert plots.TOP < outside.y < inside.y < plots.BOTTOM
    assert inside.limits[0] == pytest.approx((inside.y + outside.y) / 2, abs=0.1)


@pytest.mark.parametrize(
    ("reading", "unit", "remark", "side"),
    [
        (2.0, "W", "3.01 dB above the mark", 1),
        (0.5, "V", "6.02 dB below the mark", -1),
        (1.0, "W", "On the mark", 0),
        (-1e-9, "W", "No signal", -1),
    ],
)
def test_the_needle_shows_the_distance_to_the_mark(reading, unit, remark, side):
    part = Part(role="indicator")
    needle = gauge(Balance(part=part, watch=part, mark=1.0, mark_unit=unit, gauge=lambda: reading)).read()
    assert (needle.remark.en, (needle.share > 0.5) - (needle.share < 0.5)) == (remark, side)


def test_the_time_left_follows_the_answers_and_the_operators_pace():
    steps = [SimpleNamespace(number=number, seconds=300.0, requests=10) for number in (1, 2, 3)]
    now = [0.0]
    timing = Timing(Plan(steps, [], [], [], [], None, False), lambda: now[0])
    timing.reach(1)
    for _ in range(4):
        timing.answered()
    assert (timing.left_s(), timing.share_done()) == (780, 0.13)
    now[0] = 600.0  # twice as long as planned, which is half believed
    timing.reach(2)
    assert timing.left_s() == 900


def test_the_table_is_whole_at_the_last_question_however_slow_the_judging(monkeypatch):
    class Agreeable(Person):
        def send(self, news):
            sent.append(news)

        def _wait(self, knobs, meter):
            asked = next(news for news in reversed(sent) if isinstance(news, Question))
            rows[asked.kind] = len(next(news for news in reversed(sent) if isinstance(news, list)))
            return asked.suggestion and asked.suggestion.en

    monkeypatch.setattr(worker, "_JUDGING_SHARE", 1e-12)
    sent, rows, dry = [], {}, Dry(job(ATTENUATOR, UNASKED | {"operations": ["attenuation"]}))
    person = Agreeable(None)
    watch = partial(worker._Watch(person), dry.loaded)
    run_job(dry.loaded, Assisted(VirtualOperator(dry.bench), person), None, dry.simulation, watch=watch)
    assert rows["finish"] == 10  # five steps at two frequencies
