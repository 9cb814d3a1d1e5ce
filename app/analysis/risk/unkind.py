"""Unkind benches for a risk: every second one has one thing wrong with it, of a size drawn over a wide range."""

import math
from typing import Any, NamedTuple

from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.self_checks import PlantedMeter
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sim.chance import Chance

# Sizes are drawn evenly in their logarithm.
_CONSTANTS_S = (0.005, 40.0)
_TAIL_TIMES_S = (3.0, 60.0)
_SHARES_PERCENT = (0.2, 20.0)
_NOISES = (1e-4, 0.1)  # of the weakest signal
_READINGS = (1, 80)
_LEAKS_DB = (15.0, 75.0)  # evenly in decibels

NAMES = {
    "time_constant": msg("A time constant of 5 ms to 40 s"),
    "tail": msg("A tail of 0.2 to 20 %, over 3 to 60 s"),
    "heat": msg("Heat of 0.2 to 20 %, over 3 to 60 s"),
    "noise": msg("Noise of 0.01 to 10 % of the weakest signal"),
    "frozen_after": msg("Frozen after 1 to 80 readings"),
    "turned_round": msg("A coupler turned round"),
    "leakage": msg("Leakage 15 to 75 dB below the balance"),
}


class Trouble(NamedTuple):
    """One of `NAMES`, and the keys of `[sim]` that plant it."""

    effect: str
    keys: dict[str, Any]


def require_meters(job: Job) -> None:
    """The other methods read no power meter, and have no self-checks."""
    if not isinstance(job, SubstitutionJob | WattmeterJob):
        cause = msg("it is for wattmeters, and for attenuators by substitution")
        raise BadValueError(cause).within("--unkind")


def description() -> Message:
    """For the report."""
    return msg("Every second bench is healthy. Each of the others has one thing wrong, of a size that is drawn.")


def draw(job: Job, seed: int) -> Trouble:
    """What is wrong with the bench of this seed."""
    chance = Chance(seed, "unkind")

    def share(name: str) -> float:
        return (1 + chance.unit(name)) / 2

    def size(name: str, span: tuple[float, float]) -> float:
        return span[0] * math.pow(span[1] / span[0], share(name))

    signals_w = _weakest_signals_w(job)
    effects = [name for name in NAMES if name != ("turned_round" if isinstance(job, SubstitutionJob) else "leakage")]
    effect = effects[int(share("effect") * len(effects))]
    if effect == "leakage":
        return Trouble(effect, {"leakage": _LEAKS_DB[0] + share("leakage") * (_LEAKS_DB[1] - _LEAKS_DB[0])})
    roles = [role for role in signals_w if effect != "turned_round" or _is_coupler(job, role)]
    role = roles[int(share("role") * len(roles))]
    sizes: dict[str, dict[str, Any]] = {
        "time_constant": {"time_constant": size("time", _CONSTANTS_S)},
        "tail": {"tail": size("share", _SHARES_PERCENT), "tail_time": size("time", _TAIL_TIMES_S)},
        "heat": {"heat": size("share", _SHARES_PERCENT), "heat_time": size("time", _TAIL_TIMES_S)},
        "noise": {"noise": signals_w[role] * size("noise", _NOISES)},
        "frozen_after": {"frozen_after": round(size("readings", _READINGS))},
        "turned_round": {"turned_round": True},
    }
    return Trouble(effect, {"meters": [PlantedMeter(role=role).model_copy(update=sizes[effect])]})


def _is_coupler(job: Job, role: str) -> bool:
    return isinstance(job, WattmeterJob) and job.meter(role).kind == "feed-through"


def _weakest_signals_w(job: Job) -> dict[str, float]:
    """At each meter's sensor, by role."""
    signals_w: dict[str, float] = {}
    for view in job.views():
        if isinstance(view, SubstitutionJob):
            signals_w[view.serving("indicator")] = view.signal_w(view.served_hz()[0])
        elif isinstance(view, WattmeterJob):
            least_w = min((point.power_w for point in view.served_points()), default=view.device.ranges[0])
            signals_w |= {view.serving(role): least_w * view.meter(role).tapped() for role in view.meters()}
    return signals_w
