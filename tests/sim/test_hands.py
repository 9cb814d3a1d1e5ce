import pytest

from poverka.drivers.operator import StoppedError
from poverka.drivers.operator import requests as rq
from poverka.sim.bench import Bench
from poverka.sim.hands import VirtualOperator


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        (rq.Instruct(words="Close the lid"), None),
        (rq.Report(words="Gap", unit="mm", minimum=0, maximum=10, likely=(1, 2)), 1.5),
        (rq.Report(words="Gap", unit="mm", minimum=0, maximum=10), 5),
        (rq.Confirm(topic="custom"), True),
        (rq.Choose(topic="repeat", count=3), 0),
    ],
)
def test_requests_in_a_labs_own_words(asked, answer):
    assert asked.accept(VirtualOperator(Bench()).ask(asked)) == answer


def test_a_value_that_nothing_bounds_stops_a_dry_run():
    with pytest.raises(StoppedError, match=r"cannot know.*Gap.*likely"):
        VirtualOperator(Bench()).ask(rq.Report(words="Gap", unit="mm", minimum=0))
