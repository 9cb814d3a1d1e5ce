"""The room's conditions and the inspection, which the operator is asked for if the job leaves them out."""

from typing import Annotated

from poverka.metrology.text import msg
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.keys import about


class Conditions(Section):
    """`[conditions]`."""

    temperature: fields.Temperature | None = about(
        msg("Air temperature"),
        msg("The operator is asked for a condition that is left out, and for all on resuming."),
        form=None,
        default=None,
    )
    humidity: fields.Percent | None = about(msg("Relative humidity"), form=None, default=None)
    pressure: fields.Pressure | None = about(msg("Air pressure"), form=None, default=None)
    temperature_limits: Annotated[tuple[fields.Temperature, fields.Temperature], fields.Rising] = about(
        msg("Limits of the temperature"),
        msg(
            "Outside the limits the verdict is inconclusive. The defaults are unconfirmed, since GOST 22261 "
            "was not at hand."
        ),
        form=None,
        default=(15.0, 25.0),
    )
    humidity_limits: Annotated[tuple[fields.Percent, fields.Percent], fields.Rising] = about(
        msg("Limits of the humidity"), form=None, default=(30.0, 80.0)
    )
    pressure_limits: Annotated[tuple[fields.Pressure, fields.Pressure], fields.Rising] = about(
        msg("Limits of the pressure"), form=None, default=(84.0, 106.0)
    )


class Inspection(Section):
    """`[inspection]`."""

    passed: bool | None = about(
        msg("The inspection is passed"),
        msg("The operator is asked if it is left out. A defect fails the device and ends the run."),
        form=None,
        default=None,
        strict=True,
    )
    remarks: Name | None = about(msg("Remarks for the protocol"), form=None, default=None)
