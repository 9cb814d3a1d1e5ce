"""Which sections of a switched attenuator make a setting."""

from collections.abc import Sequence
from itertools import combinations


def sections_for(setting_db: float, sections_db: Sequence[float]) -> tuple[int, ...] | None:
    """Counted from 1: the fewest, and of equal ones the first, so a setting is always the same standard."""
    fitted = [number for number, size in enumerate(sections_db, 1) if size]
    choices = (chosen for count in range(len(fitted) + 1) for chosen in combinations(fitted, count))
    return next((c for c in choices if abs(sum(sections_db[n - 1] for n in c) - setting_db) < 1e-6), None)
