"""The formulas and rules of GOST 8.392-80. docs/gost-8.392.md lists what is restored or ruled."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from poverka.metrology.decisions import at_most
from poverka.metrology.passport import interpolate
from poverka.metrology.reflection import absorbed_share, gamma

Grading = Literal["incident", "net"]
Kind = Literal["absorbing", "feed-through"]
FactorUse = Literal["divide", "multiply"]

GRADINGS: tuple[Grading, ...] = ("incident", "net")
SHORT_POSITIONS = tuple(k / 20 for k in range(13))  # 4.3.2.1: in guide wavelengths
NULL_LEVEL_W, NULL_SHARE = 500e-6, 2e-4  # 4.3.2.1, method 2
SCOPE_HZ = (150e6, 78.33e9)  # 4.3: below 150 MHz the device's own method applies
FEWEST_OBSERVATIONS, MOST_OBSERVATIONS = 3, 25
MARKS = {"analog": (0.3, 0.5, 0.9), "digital": (0.1, 0.5, 0.9)}  # k, l and m of 4.3.3.5
FACTOR_RANDOM_SHARE, BASIC_RANDOM_SHARE = 0.3, 0.2  # of the class: 4.3.3 and 4.3.3.6

_MU = ((3, 4, 5, 6, 8, 10, 15, 25), (1.0, 0.73, 0.58, 0.48, 0.37, 0.31, 0.22, 0.18))
_Table = tuple[tuple[float, ...], tuple[float, ...]]
_TABLE_2: _Table = ((0, 0.5, 1, 2, 3, 4, 8, 20), (0.0, 0.17, 0.46, 0.67, 0.76, 0.78, 0.88, 0.96))
_TABLE_3: _Table = ((0, 1, 2, 3, 4, 8, 20), (0.0, 0.25, 0.49, 0.61, 0.66, 0.80, 0.92))


@dataclass(frozen=True)
class Formula:
    """R times h of some meters, each to the power 1 or −1, under its number in the standard."""

    number: int
    powers: Mapping[str, int]

    def apply(self, ratio: float, vswr: Mapping[str, float]) -> float:
        """The factor Kк or Kэ, from R and each meter's VSWR. Formulas 9 to 16 of one comparison:

        >>> device = [0.951 / 0.5050, 0.955 / 0.5066, 0.949 / 0.5043]
        >>> reference = [1.002 / 0.5010, 1.004 / 0.5018, 0.999 / 0.4999]
        >>> vswr = {"reference": 1.1, "device": 1.3}
        >>> pairs = FIGURES["absorbing", "absorbing"].formulas.values()
        >>> [round(formula.apply(ratio(device, reference), vswr), 5) for pair in pairs for formula in pair]
        [0.94181, 0.95811, 0.92789, 0.94395, 0.93967, 0.95594, 0.92579, 0.94181]
        """
        return ratio * math.prod(absorbed_share(vswr[role]) ** power for role, power in self.powers.items())

    def h_error_percent(self, vswr: Mapping[str, float], vswr_error_percent: float) -> float:
        """Δ₂ (34): δK·|Γ| for each h in the formula, in quadrature."""
        return vswr_error_percent * math.hypot(*(gamma(vswr[role]) for role in self.powers))


@dataclass(frozen=True)
class Figure:
    """A way of comparing. Each stage is a feed-through meter and the absorbing one behind it.

    `formulas` go by the gradings that matter, the reference's and then the comparator's, and give Kк and Kэ.
    """

    number: int
    stages: tuple[tuple[str, str], ...]
    formulas: Mapping[tuple[Grading, ...], tuple[Formula, Formula]]

    @property
    def direct(self) -> bool:
        """Whether the two meters are compared with no comparator between them."""
        return len(self.stages) == 1

    def formula(self, reference: Grading, comparator: Grading | None, device: Grading) -> Formula:
        """The one that the device is judged on: Kк if it is graded in incident power, and Kэ if in net power."""
        if self.number == 5 and comparator:
            calibration_factor, efficiency = self.formulas[reference, comparator]
        else:
            calibration_factor, efficiency = self.formulas[(reference,)]
        if device == "net":
            return efficiency
        return calibration_factor


def _formula(number: int, **powers: int) -> Formula:
    return Formula(number, powers)


# By the kinds of the device and of the reference.
FIGURES: dict[tuple[Kind, Kind], Figure] = {
    ("absorbing", "feed-through"): Figure(
        4,
        (("reference", "device"),),
        {("incident",): (_formula(4), _formula(5, device=-1)), ("net",): (_formula(7, device=1), _formula(8))},
    ),
    ("absorbing", "absorbing"): Figure(
        5,
        (("comparator", "reference"), ("comparator", "device")),
        {
            ("incident", "incident"): (_formula(9), _formula(10, device=-1)),
            ("incident", "net"): (_formula(11, device=1, reference=-1), _formula(12, reference=-1)),
            ("net", "incident"): (_formula(13, reference=1), _formula(14, reference=1, device=-1)),
            ("net", "net"): (_formula(15, device=1), _formula(16)),
        },
    ),
    ("feed-through", "absorbing"): Figure(
        6,
        (("device", "reference"),),
        {
            ("incident",): (_formula(17), _formula(18, reference=-1)),
            ("net",): (_formula(19, reference=1), _formula(20)),
        },
    ),
    ("feed-through", "feed-through"): Figure(
        7,
        (("reference", "comparator"), ("device", "comparator")),
        {
            ("incident",): (_formula(21), _formula(22, comparator=-1)),
            ("net",): (_formula(23, comparator=1), _formula(24)),
        },
    ),
}


def vswr_meter_limit_percent(accuracy_class: int, justified: bool) -> float:
    """2.2: the largest error of the VSWR meter."""
    if justified and accuracy_class in (4, 6):
        return 7.0
    if accuracy_class <= 10:
        return 4.0
    return 6.0


def allowed_error_percent(tolerance_percent: float, justified: bool) -> float:
    """2.3: a third of the device's limit, or a half with a justification."""
    if justified:
        return tolerance_percent / 2
    return tolerance_percent / 3


def ratio(device_ratios: Sequence[float], reference_ratios: Sequence[float] = (1.0,)) -> float:
    """R = mean(P_dut/P_ref), or with a comparator mean(P_dut/P″) / mean(P_ref/P′)."""
    return fmean(device_ratios) / fmean(reference_ratios)


def levels_agree(first_w: float, second_w: float) -> bool:
    """4.3.3: the comparator's P″ differs from its P′ by 20 % at most."""
    return at_most(abs(second_w / first_w - 1), 0.2)


def random_error_percent(ratios: Sequence[float]) -> float:
    """μₙ·(max − min)/mean (33, 38, 39), for 3 to 25 ratios.

    >>> round(random_error_percent([1.002 / 0.5010, 1.004 / 0.5018, 0.999 / 0.4999]), 4)
    0.1199
    """
    if not FEWEST_OBSERVATIONS <= len(ratios) <= MOST_OBSERVATIONS:
        raise ValueError(f"μ is not tabulated for {len(ratios)} observations")
    return 100 * interpolate(len(ratios), *_MU) * (max(ratios) - min(ratios)) / fmean(ratios)


def mismatch_percent(stages: Iterable[tuple[float, float]]) -> float:
    """Δm (35, 40, 42), from each stage's |Γe| and VSWR.

    >>> round(mismatch_percent([(0.03, 1.1), (0.03, 1.3)]), 4)
    1.0683
    """
    return sum(200 * effective_reflection * gamma(vswr) for effective_reflection, vswr in stages)


def mismatch_weight(x: float, direct: bool) -> float:
    """γ of Table 2 or 3 at x = 3Δm/S. Beyond the last column it runs to 1, linearly in 1/x."""
    if direct:
        xs, weights = _TABLE_2
    else:
        xs, weights = _TABLE_3
    if x <= xs[-1]:
        return interpolate(x, xs, weights)
    return 1 - (1 - weights[-1]) * xs[-1] / x


@dataclass(frozen=True)
class Budget:
    """5.1 and 5.2, in percent. There is one random error for each stage.

    >>> round(Budget(randoms=(0.1199, 0.1752), reference=1.2, h=0.0, mismatch=1.0683).total, 3)
    1.823
    """

    randoms: tuple[float, ...]
    reference: float
    h: float
    mismatch: float

    @property
    def random(self) -> float:
        """The stages' random errors, in quadrature."""
        return math.hypot(*self.randoms)

    @property
    def spread(self) -> float:
        """S: everything but the mismatch."""
        return math.hypot(self.random, self.reference, self.h)

    @property
    def weight(self) -> float:
        """γ, the share of the mismatch that is added to S."""
        if not self.spread:
            return 1.0
        return mismatch_weight(3 * self.mismatch / self.spread, direct=len(self.randoms) == 1)

    @property
    def total(self) -> float:
        """Δv = S + γ·Δm (32, 37)."""
        return self.spread + self.weight * self.mismatch


def incident_reflection(ratios: Sequence[float], short: float) -> float:
    """|Γe| (1, restored) of a meter graded in incident power, from its ratios α over a short of |Γ| `short`."""
    return (max(ratios) - min(ratios)) / (2 * short * (max(ratios) + min(ratios)))


def net_reflection(ratios: Sequence[float], short: float, matched: float) -> float:
    """|Γe| (2, restored) of a meter graded in net power. `matched` is the same ratio on a matched load."""
    return (max(ratios) - min(ratios)) * (1 + short) ** 2 / (4 * short * matched)


def line_level_holds(first: float, reading: float) -> bool:
    """4.3.2.1: the slotted line's reading stays within ±20 %."""
    return first > 0 and levels_agree(first, reading)


def factor_change_limit_percent(allowed_percent: float, error_percent: float) -> float:
    """The right side of (31), guessed from its legend."""
    return math.hypot(allowed_percent, error_percent)


def response(factor: float, use: FactorUse) -> float:
    """Reading per unit of power for a passport factor η. Being its own inverse, it also gives η′."""
    if use == "divide":
        return factor
    return 1 / factor


def deviation_percent(measured_response: float, factor: float, use: FactorUse) -> float:
    """δ at f₀ (25) and γ(f) (29): how far the meter, used with its passport factor, is from the truth."""
    return (measured_response / response(factor, use) - 1) * 100


def carried_error_percent(range_middle: float, main_mark: float, main_middle: float) -> float:
    """δᵢk = δᵢl + (δ₀k − δ₀l) (26, 27): the main range's scale error, carried to another range."""
    return range_middle + main_mark - main_middle


def basic_error_percent(main_mark: float, range_mark: float, at_frequency: float, at_first: float) -> float:
    """δ = δ₀k + γᵢk + γ(f) − γ(f₀) (30), with γᵢk = δᵢk − δ₀k (28).

    The deviation at f₀ is in δ₀k already, so the frequency term is relative to it. A meter that reads 4.4 % low
    everywhere has δ = −4.4 %, and one that is 2.8 % high at f₀ and 8.5 % low at f has δ = −8.5 % at f:

    >>> basic_error_percent(-4.4, -4.4, at_frequency=-4.4, at_first=-4.4)
    -4.4
    >>> round(basic_error_percent(2.8, 2.8, at_frequency=-8.5, at_first=2.8), 9)
    -8.5
    """
    range_term = range_mark - main_mark
    frequency_term = at_frequency - at_first
    return main_mark + range_term + frequency_term
