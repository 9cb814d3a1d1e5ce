"""The order of work on a bench with several instruments to a role."""

from collections.abc import Mapping, Sequence

from poverka.sequences.jobs.job import Job

Keys = tuple[str, ...]  # the instruments that stand in some roles


def in_groups(
    job: Job, frequencies_hz: Sequence[float], roles: Sequence[str], present: Mapping[str, str]
) -> list[list[float]]:
    """The frequencies in groups, each of which has the same instruments in these roles.

    Each group is connected once. They go up or down the band, or in the job's own order or its reverse, whichever
    swaps the fewest instruments. `present` has the instrument that now stands in each role, where one does.
    """
    groups: dict[Keys, list[float]] = {}
    for frequency_hz in frequencies_hz:
        keys = tuple(map(job.at(frequency_hz).serving, roles))
        groups.setdefault(keys, []).append(frequency_hz)

    listed = list(groups)
    rising = sorted(groups, key=lambda keys: min(groups[keys]))
    standing = [present.get(role) for role in roles]
    orders = (listed, listed[::-1], rising, rising[::-1])
    best = min(orders, key=lambda order: _count_swaps(standing, order))
    return [groups[keys] for keys in best]


def _count_swaps(standing: Sequence[str | None], order: Sequence[Keys]) -> int:
    count = 0
    for keys in order:
        count += sum(old != new for old, new in zip(standing, keys, strict=True))
        standing = keys
    return count
