"""RF safety while hand work is listed, and not yet known to be done."""

import pytest
from paperwork import manual_comparator

from poverka.drivers.operator import Command, Notice, StoppedError
from poverka.records.journal import read_journal
from poverka.records.names import VERDICTS
from poverka.replay import replay
from poverka.runs.runner import run_job
from support import WATTMETER, Dry, job


class Person:
    """On sheets. Gives the `command` once, when RF is listed to go off, and does none of that list."""

    takes_sheets = True

    def __init__(self, hands, command=None):
        self.hands, self.command, self.requests, self.alarms = hands, command, [], []

    def ask(self, request):
        self.requests.append(request)
        is_listed_off = any(getattr(each, "on", None) is False for each in request.first)
        if self.command and is_listed_off and self.hands.bench.live_sources():
            command, self.command = self.command, None
            return command
        if request.kind == "choose":
            return "1"
        for action in request.first:
            self.hands.ask(action)
        return self.hands.ask(request)

    def tell(self, news):
        if isinstance(news, Notice) and news.level == "alarm":
            self.alarms.append(str(news.message))


def test_a_source_whose_switching_off_is_only_listed_is_still_live_at_a_stop(tmp_path):
    dry = Dry(job("attenuator-fixed"))
    person = Person(dry.operator, Command.STOP)
    with pytest.raises(StoppedError):
        run_job(dry.loaded, person, tmp_path, dry.simulation)
    assert person.alarms == ["RF MAY BE ON. Switch it off by hand now: generator Г4-109 No. 0011"]
    last = person.requests[-1]
    assert (last.kind, last.on, last.on_sheet, dry.bench.live_sources()) == ("switch_rf", False, False, [])
    assert read_journal(tmp_path / "journal.jsonl")[-1]["rf_unconfirmed"] == []


def test_a_repeat_takes_none_of_the_list_as_done():
    dry = Dry(job("attenuator-fixed"))
    result = run_job(dry.loaded, Person(dry.operator, Command.REPEAT), None, dry.simulation)
    assert (result.verdict, len(result.repeats), dry.bench.hazards) == ("pass", 1, [])


def test_a_remote_instrument_never_acts_ahead_of_hand_work(tmp_path):
    """Only the VSWR meter's chain is all by hand here."""
    dry = Dry(job(WATTMETER, {"bench.swr_meter": manual_comparator()["bench"]["swr_meter"]}))
    person = Person(dry.operator)
    result = run_job(dry.loaded, person, tmp_path, dry.simulation)
    assert (result.verdict, dry.bench.hazards) == ("pass", [])
    readings = [request for request in person.requests if request.kind == "read" and request.part]
    assert {(request.part.role, request.on_sheet) for request in readings} == {("swr_meter", True), ("device", False)}
    assert replay(tmp_path) == VERDICTS[result.verdict]
