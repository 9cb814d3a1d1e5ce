"""What power meters do by their makers' manuals and by their users' reports."""

import pytest

from poverka.drivers.hp_meters import Hp437b
from poverka.drivers.power_meters import RohdeNrp
from poverka.drivers.roles import InstrumentError
from poverka.sim.head import Head, lags_of
from poverka.sim.twins.power_meters import Nrp
from rigs import read

SHOWN_W = 0.95e-3  # the rig's sensor has an efficiency of 0.95, and gets 1 mW


def lit(rig, **options):
    meter = rig.driver(**options)
    meter.prepare()
    rig["generator"].switch(True)
    return meter


def epm(rig, fitted):
    rig = rig("E4418B")
    rig.twin.sensor_models = [fitted]
    return rig


@pytest.mark.parametrize(
    ("model", "sensor"), [("NRP18T", ""), ("U2000A", ""), ("E4418B", "E4412A"), ("N1913A", "N8481A")]
)
def test_a_sensor_with_a_memory_is_told_the_carrier(rig, model, sensor):
    rig = rig(model)
    rig.twin.sensor_models = [sensor]
    meter = lit(rig, sensor=sensor)
    assert read(meter) == pytest.approx(SHOWN_W)
    assert (meter.state.stored_factor, meter.state.factor_held_at_hz) == ("held", 50e6)
    meter.set_carrier(10_050_000_000)
    assert read(meter) == pytest.approx(SHOWN_W / 0.97)
    assert (meter.state.stored_factor, meter.state.factor_held_at_hz) == ("applied", None)
    meter.prepare()  # its reset forgets the frequency
    assert read(meter) == pytest.approx(SHOWN_W / 0.97)
    meter.set_carrier(None)
    assert read(meter) == pytest.approx(SHOWN_W)


def test_a_carrier_that_the_sensor_did_not_take_gives_no_reading(rig):
    rig = rig("NRP18T")
    rig.twin.on("[SENSe#:]FREQuency", lambda _: None, lambda _: 50e6)
    meter = lit(rig)
    meter.set_carrier(17e9)
    with pytest.raises(InstrumentError, match="reads back as 50000000"):
        read(meter)


@pytest.mark.parametrize(("fitted", "named"), [("8481A", "8481A"), ("N8481A-CFT", "N8481A")])
@pytest.mark.parametrize("tables", [{}, {1: False, 2: False}, {1: True}, {2: True}, {1: True, 2: True}], ids=str)
def test_an_epm_is_set_up_whatever_tables_it_has(rig, tables, fitted, named):
    rig = epm(rig, fitted)
    rig.twin.tables = dict(tables)
    meter = lit(rig, sensor=named)
    meter.set_carrier(10e9)
    assert read(meter) == pytest.approx(SHOWN_W)
    assert (meter.stores_factors, meter.state.stored_factor) == (False, None)


@pytest.mark.parametrize(
    ("named", "fitted"),
    [
        ("E4412A", "8481A"),
        ("N8481A", "8481A"),
        ("N8481H", "8481H"),
        ("Keysight E9300A-H25", "8485A"),
        ("8481A", "N8481A"),
        ("8481A", "E4412A"),
        ("E4412A", "E4413A"),
        ("N8486AR", "N8486AQ"),
        ("HP 8481D", "8481A"),
    ],
)
def test_an_epm_refuses_another_sensor(rig, named, fitted):
    with pytest.raises(InstrumentError, match=f"and not {named}"):
        epm(rig, fitted).driver(sensor=named)


@pytest.mark.parametrize(
    ("named", "fitted"),
    [("HP8481A", "8481A"), ("Е4412А", "E4412A"), ("N8481A-CFT", "8481A"), ("R8486D", "R8486D"), ("№ 2", "8481A")],
)
def test_an_epm_takes_its_sensor_however_it_is_spelled(rig, named, fitted):
    assert read(lit(epm(rig, fitted), sensor=named)) == pytest.approx(SHOWN_W)


@pytest.mark.parametrize("sensor", ["V8486A", "W8486A", "Q8486A"])
def test_a_diode_sensor_of_type_a_gets_its_linearity_table(rig, sensor):
    rig = epm(rig, sensor)
    rig.twin.state["linearity"] = "DTYP"
    assert read(lit(rig, sensor=sensor)) == pytest.approx(SHOWN_W)


def test_a_thermal_nrp_waits_for_its_sensor(rig):
    rig = rig("NRP18T")
    rig["meter"].head = Head(lags_of(0.3))
    assert read(lit(rig)) == pytest.approx(SHOWN_W, rel=0.01)


def test_a_standing_fault_of_an_nrp_spoils_a_reading_and_a_zero(rig):
    rig = rig("NRP18S")
    meter = lit(rig)
    rig.twin.standing_fault = '7,"Out of temperature range"'
    with pytest.raises(InstrumentError, match="temperature range"):
        read(meter)
    rig["generator"].switch(False)
    meter.start_zero()
    with pytest.raises(InstrumentError, match="temperature range"):
        meter.finish_zero()


@pytest.mark.parametrize("model", ["NRP18S-10", "NRP18S-20", "NRP18S-25"])
def test_a_high_power_nrp_keeps_the_correction_for_its_attenuator(rig, model):
    rig = rig(model)
    rig.twin._defaults["two-port"] = "0"  # the maker's tool can change what it starts with
    assert read(lit(rig)) == pytest.approx(SHOWN_W)


@pytest.mark.parametrize(
    ("named", "there"), [("NRP18S", "NRP18S-20"), ("NRP18S-20", "NRP18S"), ("NRP18S", "NRP18S-30")]
)
def test_a_longer_name_is_another_sensor(rig, named, there):
    rig = rig(named)
    rig.twin.identity = Nrp.IDENTITY.format(model=there, serial="7", firmware="1")
    with pytest.raises(InstrumentError, match="another instrument answers"):
        RohdeNrp(rig.link(), named).identify()


def test_an_e4437b_generator_is_no_437b(rig):
    rig = rig("N5183B")
    rig.twin.identity = "Hewlett-Packard, E4437B, US1, B.03"
    with pytest.raises(InstrumentError, match="another instrument answers"):
        Hp437b(rig.link()).identify()


def test_a_437b_may_double_its_sign(rig):
    rig = rig("437B")
    rig.twin.doubles_sign = True
    assert read(lit(rig)) == pytest.approx(SHOWN_W)


@pytest.mark.parametrize("link", ["bus", "prologix"])
def test_a_437b_may_give_readings_before_an_answer(rig, link):
    rig = rig("437B", link, timeout_s=2)
    rig.twin.readings_before_answer = 2
    meter = lit(rig)
    assert read(meter) == pytest.approx(SHOWN_W)
    rig.inject("ignore", on="KB100")
    with pytest.raises(InstrumentError, match="reports 91"):
        meter.prepare()


def test_a_437b_that_gives_only_readings_is_not_taken_as_set_up(rig):
    rig = rig("437B")
    meter = rig.driver()
    rig.twin.readings_before_answer = 100
    with pytest.raises(InstrumentError, match="out of step"):
        meter.prepare()


def test_an_answer_of_a_437b_is_never_a_reading(rig):
    rig = rig("437B")
    meter = lit(rig)
    rig.inject("reply", on="TR2", text="000")
    with pytest.raises(InstrumentError, match="out of step"):
        read(meter)
    assert read(meter) == pytest.approx(SHOWN_W)
