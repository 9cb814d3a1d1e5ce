"""Before a stage is measured: both meters settle, follow a known change of level, and agree with the `coupling`."""

import math
from collections.abc import Mapping

from poverka.drivers.operator import StoppedError
from poverka.records.logbook import Block, Logbook
from poverka.records.self_checks import SelfCheck
from poverka.sequences.engine.proving.outcomes import failure
from poverka.sequences.engine.run import Run
from poverka.sequences.wattmeter.level import ATTEMPTS, out_of_reach
from poverka.sequences.wattmeter.setup import Stage

_STEP_DB = 3.0
_STEP_ERROR_DB, _HAND_STEP_ERROR_DB = 1.0, 2.0  # a generator's level is no standard, least of all one set by hand
_COUPLING_DB = 3.0  # a real coupler is within this of its nominal coupling, and one turned round is far outside
_DEVICE_COUPLING_DB = 6.0  # the device's own error must not be taken for wrong wiring
_UNMOVED = 0.02
_DARK = 0.25  # of the expected reading
# With these no point of the stage could stand.
_HOPELESS = ("frozen", "response", "coupling", "unsettled", "restless")


class UnprovenError(Exception):
    """The stage's meters cannot be believed, and the journal says why."""


def is_hopeless(block: Block | None) -> bool:
    """Whether a self-check in it has failed in a way that would spoil every other point too."""
    failed = failure(block)
    return failed is not None and failed.cause in _HOPELESS


def last_proofs(logbook: Logbook) -> list[Block]:
    """That of the reference's stage and that of the device's, as far as they were made."""
    return [block for role in ("reference", "device") if (block := logbook.last("proof", role=role))]


def failed_proof(logbook: Logbook) -> Block | None:
    """The proof after which the comparisons were given up, if they were."""
    return next(filter(is_hopeless, last_proofs(logbook)), None)


def prove(run: Run, stage: Stage, expected_w: Mapping[str, float], nominal_dbm: float) -> None:
    """At a point that is connected and ranged. Leaves both meters zeroed and RF off, or raises UnprovenError."""
    run.meters.learn_anew(list(expected_w))
    attempts_left = ATTEMPTS
    while True:
        with run.block("proof", role=stage.meter) as block:
            shown_w = _try(run, stage, expected_w, nominal_dbm)
        failed, attempts_left = failure(block), attempts_left - 1
        if failed and is_hopeless(block):
            if not run.offer_second_try(failed):
                raise UnprovenError
        elif _is_dark(shown_w, expected_w):
            trouble = out_of_reach(run, stage.watched, shown_w[stage.watched], expected_w[stage.watched])
            if attempts_left <= 0:
                raise StoppedError(trouble)
            run.recheck_chain(trouble)
            run.meters.learn_anew(list(expected_w))
        else:
            return


def _is_dark(shown_w: Mapping[str, float], expected_w: Mapping[str, float]) -> bool:
    """Neither meter gets the power, so the fault lies before them."""
    return all(shown_w[role] < _DARK * expected_w[role] for role in shown_w)


def _try(run: Run, stage: Stage, expected_w: Mapping[str, float], nominal_dbm: float) -> dict[str, float]:
    """Gives the readings at the nominal level."""
    level_dbm = min(nominal_dbm, run.top_level_dbm())
    other_dbm = level_dbm - _STEP_DB
    if other_dbm < run.lowest_level_dbm():
        other_dbm = min(level_dbm + _STEP_DB, run.top_level_dbm())
    likely = {role: (power_w / 4, power_w * 4) for role, power_w in expected_w.items()}
    run.set_level(level_dbm)
    run.zero(*expected_w)
    with run.rf_on():
        first_w = dict(run.read_together(likely))
        if _is_dark(first_w, expected_w) or run.meters.has_failed():
            return first_w
        run.set_level(other_dbm)
        second_w = dict(run.read_together(likely))
    shares = {role: first_w[role] / expected_w[role] for role in first_w}
    faults = _frozen(run, stage, first_w, second_w, shares) or _miscoupled(stage, shares)
    for check in faults or [
        _response(run, role, first_w[role], second_w[role], level_dbm - other_dbm) for role in first_w
    ]:
        run.meters.record(check)
    return first_w


def _frozen(
    run: Run, stage: Stage, first_w: Mapping[str, float], second_w: Mapping[str, float], shares: Mapping[str, float]
) -> list[SelfCheck]:
    """A meter that stood still while the other moved."""
    unmoved = [role for role in first_w if abs(first_w[role] - second_w[role]) <= _UNMOVED * abs(first_w[role])]
    if shares[stage.behind] < _UNMOVED:
        unmoved = [stage.behind]
    elif shares[stage.front] < _DARK and run.by_hand(stage.front):
        return []  # a coupler that is turned round may give too little for a person to see it move
    if len(unmoved) != 1:
        return []
    return [SelfCheck(check="response", role=unmoved[0], cause="frozen")]


def _miscoupled(stage: Stage, shares: Mapping[str, float]) -> list[SelfCheck]:
    """`shares` are of what each meter should show, so the generator's own error cancels between them."""
    off_db = _db(shares[stage.front], shares[stage.behind])
    if stage.meter == "device":
        wrong = off_db < -_DEVICE_COUPLING_DB and _db(shares[stage.front], 1.0) < -_COUPLING_DB
    else:
        wrong = abs(off_db) > _COUPLING_DB
    if not wrong:
        return []
    return [SelfCheck(check="response", role=stage.front, cause="coupling", figures={"off_db": off_db})]


def _response(run: Run, role: str, first_w: float, second_w: float, change_db: float) -> SelfCheck:
    """The device need only move: whether it is linear is for the verification to find."""
    shown_db = _db(first_w, second_w)
    if run.by_hand("generator"):
        error_db = _HAND_STEP_ERROR_DB
    else:
        error_db = _STEP_ERROR_DB
    wrong = role != "device" and abs(shown_db - change_db) > error_db
    figures = {"change_db": change_db, "shown_db": shown_db}
    return SelfCheck(check="response", role=role, cause="response" if wrong else None, figures=figures)


def _db(power: float, against: float) -> float:
    """Within ±60 dB, since a meter that gets nothing may show less than nothing."""
    if power <= 1e-6 * against:
        return -60.0
    if against <= 1e-6 * power:
        return 60.0
    return 10 * math.log10(power / against)
