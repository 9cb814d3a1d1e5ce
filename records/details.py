"""What each method adds to the result, so that its protocol can show the observations."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field


class Model(BaseModel):
    """The base of everything in a result."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class Balanced(Model):
    """One setting of a series."""

    setting_db: float
    reference_db: float
    indicator: float | None
    remainder_db: float
    measured_db: float


class Series(Model):
    """One series of substitution."""

    frequency_hz: float
    counted_hz: float | None
    repeat: int | None = None  # in a repeatability study
    attempts: int
    indicator_unit: str | None = None  # if the bench has several indicators
    start_db: float
    mark: float
    closing: float
    drift_db: float
    settings: list[Balanced]


class Attenuation(Model):
    """The nominal value is the setting's, after the graduation table and the frequency correction."""

    frequency_hz: float
    setting_db: float
    nominal_db: float
    measured_db: float
    initial_db: float | None = None  # where it was measured
    uncorrected_db: float | None = None  # if `measured_db` is corrected for mismatch


class AttenuatorDetails(Model):
    """What an attenuator's protocol needs beyond its checks."""

    kind: Literal["attenuator"] = "attenuator"
    attenuator: str
    band_hz: tuple[float, float]
    accuracy_class: int | None
    attenuations: list[Attenuation]
    indicator_unit: str = ""
    series: list[Series] = []


class StudyDetails(Model):
    """The series of a repeatability study."""

    kind: Literal["repeatability"] = "repeatability"
    indicator_unit: str
    series: list[Series]


class Pairs(Model):
    """A meter read together with the one it stands against. Powers have the factors that the standard applies."""

    against_w: list[float]
    meter_w: list[float]
    ratios: list[float]
    mean: float
    random: float
    residues: dict[str, float] = {}  # by self-check: the share of a ratio that it may have left
    counted_hz: float | None
    # What the two meters' readings were divided by. A run of the first release does not have them.
    divisors: tuple[float, float] | None = None


class Corrected(Model):
    """The mismatch of one comparison, taken out. Each reflection is its real and its imaginary part."""

    reflections: dict[str, tuple[float, float]]  # by role: Γe of a feed-through meter, and Γ of an absorbing one
    correction: float  # what the ratio was multiplied by
    uncorrected_factor: float
    u: float  # what is left of the mismatch, in percent


class Comparison(Model):
    """One point. `stages` end with the device's. The terms of its error are in percent."""

    sensor: str | None
    frequency_hz: float
    range_w: float
    mark: float
    vswr: dict[str, float]
    effective_reflection: dict[str, float]
    stages: list[Pairs]
    ratio: float
    formula: int
    factor: float
    passport_factor: float
    deviation: float
    reference_error: float
    h_error: float
    mismatch: float
    weight: float
    error: float
    allowed_error: float
    corrected: Corrected | None = None  # `ratio` is as it was read, and all that follows it is corrected


class ReflectionReadings(Model):
    """4.3.2.1. Method 1 has a meter's and a line's reading for each position of the short, and then for a load.

    Method 2 has the meter's readings on the short and at the null, and the line's maximum and minimum.
    """

    sensor: str | None
    frequency_hz: float
    method: int
    meter_w: list[float]
    line: list[float]


class ScaleReadings(Model):
    """One mark, read at a known direct-current or calibration power (4.3.3.5). Errors are in percent."""

    sensor: str | None
    range_w: float
    mark: float
    applied_w: float
    meter_w: list[float]
    deviation: float
    error: float


class WattmeterDetails(Model):
    """What a wattmeter's protocol needs beyond its checks."""

    kind: Literal["wattmeter"] = "wattmeter"
    figure: int
    accuracy_class: int
    graded_in: str
    factor_use: str
    sensor_only: bool
    sensors: list[str]
    reflections: list[ReflectionReadings]
    comparisons: list[Comparison]
    scale: list[ScaleReadings] = []
    in_full: bool | None = None  # whether the type's whole band and all its ranges were covered; None if not known


class Curve(Model):
    """A quantity over frequency. `readings` are the columns that it was worked out from, by name."""

    quantity: str
    ports: list[int]
    state: str | None = None
    unit: str
    frequencies_hz: list[float]
    values: list[float]
    readings: dict[str, list[float]] = {}
    limited_hz: list[float] | None = None  # where its limit applies, if not everywhere
    limits: list[float] | None = None  # at each frequency, if they differ


class NetworkDetails(Model):
    """What the protocol of a circulator or a combiner needs beyond its checks."""

    kind: Literal["network"] = "network"
    designation: str | None = None
    impedance_ohm: float | None = None
    band_hz: tuple[float, float] | None = None
    currents_a: dict[str, float] = {}
    traces: list[Curve]


# Keys in the context of an observation of a lab's own sequence.
SETUP = "setup"  # a checksum of the chain and of the prompts so far
OUTSIDE = "outside"  # the meter was not in the connected chain
RESERVED = {SETUP, OUTSIDE, "check", "remark", "gap_hz", "frequencies_hz", "path"}


class StandardPoint(Model):
    """A check standard at one frequency. A scalar meter gives only magnitudes, and then the imaginary parts are 0."""

    frequency_hz: float
    certified: tuple[float, float]
    measured: tuple[float, float] | None  # None if the meter's file does not have it
    difference: float | None
    limit: float

    @property
    def holds(self) -> bool:
        return self.difference is not None and self.difference <= self.limit


class StandardCheck(Model):
    """A meter's calibration, held against a certified standard."""

    role: str  # of the meter
    model: str
    serial: str | None
    has_phase: bool
    points: list[StandardPoint]

    def failed_hz(self) -> list[float]:
        return [point.frequency_hz for point in self.points if not point.holds]


class Noted(Model):
    """One observation of a lab's own sequence."""

    block: str
    name: str
    value: float | bool | str | None
    unit: str = ""
    context: dict[str, float | bool | str] = {}  # `frequency_hz` and `level_dbm` are in those units


class CustomDetails(Model):
    """A lab's own sequence. Its checks' quantities and units are its own words."""

    kind: Literal["custom"] = "custom"
    title: str
    observations: list[Noted]


Details = Annotated[
    AttenuatorDetails | StudyDetails | WattmeterDetails | NetworkDetails | CustomDetails, Field(discriminator="kind")
]
