"""The most that a job may hold. docs/limits.md lists every limit."""

from collections.abc import Iterator
from typing import Any

from poverka.metrology.text import MOST_CHARACTERS, msg
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import Key, Problem

MOST_ENTRIES = 5001  # of a list
MOST_STEPS = 1400
MOST_POINTS = 5001  # at which a run gives a result of its own, with a budget


def too_large(value: Any, key: Key = ()) -> Iterator[Problem]:
    """Of the tables as they are typed, before any time is spent on their values."""
    if isinstance(value, str) and len(value) > MOST_CHARACTERS:
        yield Problem(key, msg("it is longer than {most} characters", most=MOST_CHARACTERS))
    elif isinstance(value, list) and len(value) > MOST_ENTRIES and key[-1] not in ("hz", "re", "im", "u"):
        yield Problem(key, msg("it has more than {most} entries", most=MOST_ENTRIES))
    elif isinstance(value, list | dict):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from too_large(item, (*key, name))


def too_many_points(job: Job) -> Iterator[Problem]:
    if (count := job.count_points()) > MOST_POINTS:
        cause = msg("the job has {count} points, and one run takes {most} at most; divide it")
        yield Problem(("frequencies",), cause.given(count=count, most=MOST_POINTS))


def too_many_steps(count: int) -> Iterator[Problem]:
    if count > MOST_STEPS:
        cause = msg("the job has {count} steps, and one run takes {most} at most; divide it")
        yield Problem(("frequencies",), cause.given(count=count, most=MOST_STEPS))
