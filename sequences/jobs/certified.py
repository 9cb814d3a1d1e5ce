"""A reference that may enter a calibration with its certificate, in place of a limit of error."""

from typing import Annotated, Any

from pydantic import PlainValidator, model_validator

from poverka.metrology.passport import Passport
from poverka.metrology.text import msg
from poverka.metrology.uncertainty import Inputs, Label, Uncertain
from poverka.sequences.jobs.fields import Number, Section
from poverka.sequences.jobs.keys import about, internal


class Certified(Section):
    """A subclass gives `uncertainty` and `drift` the type of its `error`."""

    uncertainty: Any = about(
        msg("Expanded uncertainty of its certificate"),
        msg("A calibration takes it, with the drift, in place of the limit of error."),
        form="passport",
        default=None,
    )
    coverage_factor: Annotated[float, PlainValidator(Number("", least=1, most=10))] = about(
        msg("Coverage factor of that uncertainty"), form="passport", default=2.0
    )
    drift: Any = about(
        msg("Limit of its drift since the certificate"), msg("Taken as rectangular."), form="passport", default=None
    )
    has_limit: bool = internal(True)

    @model_validator(mode="before")
    @classmethod
    def _steer_by_uncertainty(cls, raw: Any) -> Any:
        """The sequence sizes its self-checks by `error`, so with no limit of error the uncertainty stands for it."""
        if isinstance(raw, dict) and "uncertainty" in raw and "error" not in raw:
            return raw | {"error": raw["uncertainty"], "has_limit": False}
        return raw

    def certified(
        self, inputs: Inputs, label: Label, frequency_hz: float, setting_db: float = 0.0, range_w: float = 0.0
    ) -> Uncertain:
        """Its error, in the unit of its certificate: normal by that, and rectangular by its drift."""
        tables: tuple[Passport, Passport] = (self.uncertainty, self.drift)
        expanded, drift = (table.at(frequency_hz, setting_db, range_w) for table in tables)
        by_certificate = inputs.normal(label, 0.0, expanded / self.coverage_factor)
        return by_certificate + inputs.rectangular(label._replace(name="reference_drift"), 0.0, drift)
