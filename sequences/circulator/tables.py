"""The tables of a circulator's job: its device, its bench, its climate and its simulation."""

from typing import Annotated, Any

from pydantic import PlainValidator

from poverka.metrology import circulator as gost
from poverka.metrology.passport import Constant
from poverka.metrology.terms import ROLES
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import Quantity, db, percent
from poverka.sequences.jobs import bench, fields, meters
from poverka.sequences.jobs.conditions import Conditions
from poverka.sequences.jobs.fields import Name, Section
from poverka.sequences.jobs.job import Device, Planted, Sim
from poverka.sequences.jobs.keys import about

_USUAL_PORT = Constant(1.15)  # the |Γ| of 0.07 that Appendix А takes for a meter


def _circulation(raw: Any) -> tuple[int, ...]:
    if not (isinstance(raw, list) and sorted(map(repr, raw)) == ["1", "2", "3"]):
        raise BadValueError(msg("name the three ports in the order of circulation, such as [1, 2, 3]"))
    return tuple(raw)


Circulation = Annotated[tuple[int, ...], PlainValidator(_circulation)]


class State(Section):
    """One state of a controlled device."""

    name: Name = about(msg("Name"), form="passport")
    current: fields.Current = about(
        msg("Control current"), msg("With its sign."), form="passport", example=Quantity(0.12, "A")
    )
    circulation: Circulation = about(msg("Order of circulation"), form="passport", example=(1, 2, 3))


class Circulator(Device):
    """`[device]`."""

    line: gost.Line = about(
        msg("Transmission line"),
        msg("It decides the errors of Appendix А."),
        form="passport",
        choices={"coaxial": msg("coaxial"), "waveguide": msg("waveguide"), "microstrip": msg("microstrip")},
    )
    band: fields.Band
    circulation: Circulation | None = about(
        msg("Order of circulation"), form="passport", example=(1, 2, 3), default=None
    )
    states: list[State] | None = about(
        msg("States of a controlled device"),
        msg("Write `[[device.states]]` for each."),
        form="passport",
        each=msg("State {number}"),
        default=None,
    )
    current_tolerance: fields.Percent = about(
        msg("Tolerance of the current"), form="passport", example=percent(2), default=2.0
    )
    isolation_limit: fields.LeastLossTable = about(msg("Least isolation allowed"), form="passport", example=db(18))
    vswr: fields.Vswr = about(
        msg("VSWR"), msg("The limit of its ports."), form="passport", example=1.3, default=gost.MOST_VSWR
    )
    load_vswr_limit: fields.Vswr | None = about(
        msg("Greatest VSWR of the load"),
        msg("From its specification, if the standard's table does not cover it."),
        form="passport",
        example=1.05,
        default=None,
    )
    measurement_error: fields.Decibels | None = about(
        msg("Error of measurement allowed"),
        msg("From its specification, if the standard's table does not cover it."),
        form="passport",
        example=db(1),
        default=None,
    )
    impedance: fields.Ohms = about(
        msg("Impedance"),
        msg("Measured files must be referred to it."),
        form="passport",
        example=Quantity(50, "Ω"),
        default=50.0,
    )


class Adapters(bench.Equipment):
    """`loss` is that of both together, and is given when the calibration left them out."""

    vswr: fields.VswrTable = about(msg("Limit of its VSWR"), form="passport", example=1.2)
    loss: fields.LossTable | None = about(
        msg("Loss"), msg("Of both together, if the calibration left them out."), form="passport", default=None
    )
    loss_error: fields.Decibels | None = about(msg("Error of that loss"), form="passport", default=None)


class PanoramicSpec(meters.AnalyzerSpec):
    """5.2.1: it may measure attenuation alone, and then has no error in VSWR."""

    vswr_error: fields.VswrErrorTable | None = None  # type: ignore[assignment]
    port_vswr: fields.VswrTable = _USUAL_PORT


class RatioMeterSpec(bench.MeterSpec):
    """4.2.3: a power meter that, with a generator, takes the place of a panoramic meter."""

    valid_until: fields.Day
    error: fields.DecibelTable = about(
        msg("Limit of its error in attenuation"),
        msg("Of a ratio of two readings, with the generator's instability and resetting."),
        form="passport",
        example=db(0.3),
    )
    port_vswr: fields.VswrTable = about(msg("Limit of its VSWR"), form="passport", default=_USUAL_PORT)


class CirculatorBench(bench.BenchSection):
    """The bench of 5.2 or 6.2."""

    analyzer: PanoramicSpec | None = about(
        ROLES["analyzer"],
        msg("Or a panoramic meter. One that measures only attenuation needs no error in VSWR."),
        form=None,
        default=None,
    )
    generator: bench.GeneratorSpec | None = about(
        ROLES["generator"], msg("With a power meter, in place of the analyzer (4.2.3)."), form=None, default=None
    )
    pads: bench.PadSpec | None = about(ROLES["pads"], msg("One goes after the generator."), form=None, default=None)
    meter: RatioMeterSpec | None = None
    load: bench.LoadSpec | None = about(ROLES["load"], msg("For method 1."), form=None, default=None)
    sliding_load: bench.LoadSpec | None = about(ROLES["sliding_load"], msg("For method 2."), form=None, default=None)
    adapters: Adapters | None = None
    supply: meters.SupplySpec | None = about(ROLES["supply"], msg("For a controlled device."), form=None, default=None)


class Climate(Conditions):
    """4.1.1."""

    temperature_limits: Annotated[tuple[fields.Temperature, fields.Temperature], fields.Rising] = about(
        msg("Limits of the temperature"), msg("By 4.1.1."), form=None, default=(15.0, 35.0)
    )
    humidity_limits: Annotated[tuple[fields.Percent, fields.Percent], fields.Rising] = about(
        msg("Limits of the humidity"),
        msg("By 4.1.1. Above 30 °C the default ends at 70 %."),
        form=None,
        default=(45.0, 80.0),
    )
    pressure_limits: Annotated[tuple[fields.Pressure, fields.Pressure], fields.Rising] = (86.0, 106.0)


class PlantedCirculator(Planted):
    """`[sim.device]`."""

    isolation: fields.LossTable | None = about(msg("True isolation"), form=None, default=None)
    loss: fields.LossTable | None = about(msg("True loss"), form=None, default=None)


class CirculatorSim(Sim):
    """`[sim]`."""

    device: PlantedCirculator = PlantedCirculator()
