"""Bringing a meter to a wanted reading with the generator's level."""

import math
from collections.abc import Callable

from poverka.drivers.operator import StoppedError, part_name
from poverka.drivers.roles import Indicator
from poverka.metrology.text import Message, msg
from poverka.metrology.units import decade_above, watts
from poverka.sequences.engine.run import Run
from poverka.sequences.wattmeter.meters import WattmeterSpec

_MOST_TRIM_DB = 6.0  # a larger loss is a wrong connection, and raising the level would only add danger
_CLOSE_DB = 0.2
ATTEMPTS = 3


def fitting_range_w(meter: WattmeterSpec, reading_w: float) -> float:
    if not meter.ranges:
        return decade_above(reading_w)
    return min((top for top in meter.ranges if top >= reading_w), default=max(meter.ranges))


def bring_level(
    run: Run,
    nominal_dbm: float,
    watch: str,
    wanted_w: float,
    zeroed: bool = False,
    by_eye: bool = True,
    suspect: Callable[[], None] = lambda: None,
) -> None:
    """Start from `nominal_dbm`. RF is off afterwards. A level that is set `by_eye` cannot be set again later.

    The level is needed to 5 % and enters no result, so a meter that is `zeroed` already is not zeroed for it.
    If it cannot be reached, `suspect` may find that a meter is to blame, and raise.
    """
    for attempts_left in reversed(range(ATTEMPTS)):
        run.set_level(min(nominal_dbm, run.top_level_dbm()))
        if not zeroed or attempts_left < ATTEMPTS - 1:
            run.zero(watch)
        with run.rf_on():
            if (
                by_eye
                and run.by_hand("generator")
                and run.by_hand(watch)
                and run.instrument(watch, Indicator).shows_power
            ):
                run.adjust_level(watch, (0.95 * wanted_w, 1.05 * wanted_w))
                return
            trouble = _trim(run, nominal_dbm, watch, wanted_w)
        if not trouble:
            return
        suspect()
        if not attempts_left:
            raise StoppedError(trouble)
        run.recheck_chain(trouble)


def _trim(run: Run, nominal_dbm: float, watch: str, wanted_w: float) -> Message | None:
    """Says what is wrong if it cannot be done. A blank can give only the nominal level."""
    if run.ask.on_paper:
        return None
    lowest_dbm, top_dbm = run.lowest_level_dbm(), run.top_level_dbm()
    level_dbm = min(nominal_dbm, top_dbm)
    for _ in range(4):
        reading = run.glance(watch, (wanted_w / 4, wanted_w * 4))
        if reading > 0:
            lack_db = 10 * math.log10(wanted_w / reading)
        else:
            lack_db = math.inf
        if lack_db > 0:
            at_end = level_dbm >= top_dbm
        else:
            at_end = level_dbm <= lowest_dbm + 0.01
        if abs(lack_db) <= (3 * _CLOSE_DB if at_end else _CLOSE_DB):
            return None
        if abs(level_dbm + lack_db - nominal_dbm) > _MOST_TRIM_DB:
            break
        level_dbm = min(max(level_dbm + lack_db, lowest_dbm), top_dbm)
        run.set_level(level_dbm)
    return out_of_reach(run, watch, reading, wanted_w)


def out_of_reach(run: Run, watch: str, reading: float, wanted_w: float) -> Message:
    """Why the level cannot be set."""
    trouble = msg("{part} shows {reading}, and cannot safely be brought to {wanted}")
    return trouble.given(part=part_name(run.part(watch)), reading=watts(reading), wanted=watts(wanted_w))
