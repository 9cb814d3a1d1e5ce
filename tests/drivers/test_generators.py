"""What generators and the RSC attenuator do by their makers' manuals."""

import pytest

from poverka.drivers.roles import InstrumentError


def prepared(rig):
    generator = rig.driver()
    generator.prepare()
    generator.tune(1e9)
    generator.set_level(0)
    return generator


@pytest.mark.parametrize("model", ["SMB100A", "SMA100B"])
def test_a_level_limit_is_not_passed_in_silence_and_is_never_raised(rig, model):
    rig = rig(model)
    rig.twin.limit_dbm = 3
    generator = prepared(rig)
    generator.set_level(3)
    with pytest.raises(InstrumentError, match="limit is set to 3 dBm, and 5 dBm is needed"):
        generator.set_level(5)
    assert (rig.twin.limit_dbm, rig["generator"].level_dbm) == (3, 3)


@pytest.mark.parametrize("model", ["SMB100A", "SMA100B"])
def test_a_standing_fault_stops_a_generator(rig, model):
    rig = rig(model)
    generator = prepared(rig)
    rig.twin.standing_fault = '50,"Extern reference out of range or disconnected"'
    with pytest.raises(InstrumentError, match="Extern reference"):
        generator.switch(True)
    generator.switch(False)
    assert not rig["generator"].on


@pytest.mark.parametrize(("fault", "cause"), [("tripped", "reverse-power"), ("detector_fault", "detector")])
def test_every_fault_bit_of_a_psg_is_named(rig, fault, cause):
    rig = rig("E8257D")
    generator = prepared(rig)
    setattr(rig.twin, fault, True)
    with pytest.raises(InstrumentError, match=cause):
        generator.switch(True)
    generator.switch(False)
    assert not rig["generator"].on


@pytest.mark.parametrize("model", ["E8257D", "SMB100A", "Г7М-20"])
def test_a_level_below_the_lowest_names_the_key_to_give(rig, model):
    rig = rig(model)
    rig.twin.lowest_dbm = -20
    with pytest.raises(InstrumentError, match=r"-222.*min_level"):
        prepared(rig).set_level(-30)


def test_an_rsc_is_set_with_its_corrections_off(rig):
    rig = rig("RSC")
    with rig.driver() as attenuator:
        attenuator.set(40)
    assert rig["attenuator"].setting_db == 40
    assert (rig.twin.state["correction mode"], rig.twin.state["user calibration"]) == ("REL", "OFF")


def test_an_rsc_whose_correction_stays_on_is_not_used(rig):
    rig = rig("RSC")
    rig.twin.on("ATTenuator#:CORRection", lambda _: None, lambda _: True)
    with pytest.raises(InstrumentError, match="ATT1:CORR"):
        rig.driver().set(40)
