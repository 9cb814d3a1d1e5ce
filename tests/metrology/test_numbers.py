import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from poverka.metrology.decisions import decide, overall
from poverka.metrology.passport import Constant, OutsideTableError, Table
from poverka.metrology.rounding import round_error, round_value
from poverka.metrology.text import BadValueError
from poverka.metrology.units import hz, parse, watts
from poverka.records.languages import language


@pytest.mark.parametrize(
    ("text", "base", "value"),
    [
        ("8,3 ГГц", "Hz", 8.3e9),
        ("10 000 001 234 Hz", "Hz", 10_000_001_234),
        ("100мквт", "W", 1e-4),
        ("100 μW", "W", 1e-4),
        ("−30 дБм", "W", 1e-6),
        ("−0,3 дБ", "dB", -0.3),
        ("1,5\u00a0мВт", "W", 1.5e-3),
        ("750 мм рт. ст.", "kPa", 99.9917905),
    ],
)
def test_quantities_as_people_write_them(text, base, value):
    assert parse(text, base) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("5", "no unit"), ("5 dB", "wrong unit"), ("5 MW", "wrong unit"), ("1,5,2 mW", "not a number"), ("nan", "not a")],
)
def test_what_is_not_a_power_is_refused(text, cause):
    with pytest.raises(BadValueError, match=cause):
        parse(text, "W")


@pytest.mark.parametrize(
    ("base", "code", "example"), [("Hz", "ru", "8,3 ГГц"), ("Hz", "en", "8.3 GHz"), ("W", "ru", "5 мВт")]
)
def test_a_missing_unit_is_shown_by_an_example_in_the_readers_language(base, code, example):
    with pytest.raises(BadValueError) as refused:
        parse("1", base)
    assert example in refused.value.message.say(language(code))


@settings(derandomize=True)
@given(st.integers(1, 10**11), st.sampled_from(["ru", "en"]))
def test_a_printed_frequency_reads_back_whole(frequency, code):
    assert parse(language(code).say(hz(frequency)), "Hz") == frequency


def test_russian_has_its_own_units_and_comma():
    assert language("ru").say(watts(1.5e-4)) == "150 мкВт"
    assert language("ru").say(hz(8.3e9)) == "8,3 ГГц"


def test_tables_interpolate_and_never_extrapolate():
    table = Table("Hz", (1e9, 3e9), (Constant(1.0), Constant(2.0, per_db=0.1)))
    assert table.at(1.5e9, setting_db=10) == 1.5
    for outside in (0.999e9, 3.001e9):
        with pytest.raises(OutsideTableError, match="1 GHz to 3 GHz"):
            table.at(outside)


@pytest.mark.parametrize(
    ("value", "adequate", "verdict"),
    [
        (0.1 + 0.2, True, "pass"),
        (-0.301, True, "fail"),
        (0.0, False, "inconclusive"),
        (0.49, False, "inconclusive"),
        (0.51, False, "fail"),
    ],
)
def test_decision(value, adequate, verdict):
    assert decide(value, -0.3, 0.3, 0.2, adequate) == verdict


def test_with_nothing_checked_nothing_passes():
    assert overall([]) == "inconclusive"


@pytest.mark.parametrize(
    ("error", "shown"), [(0.19025, "0.20"), (0.1 + 0.09, "0.19"), (1.8229, "1.9"), (0.0991, "0.10")]
)
def test_errors_round_upward(error, shown):
    assert str(round_error(error)) == shown


def test_rounding_never_carries_a_value_across_its_limit():
    assert str(round_value(0.123, 0.19)) == "0.12"
    assert str(round_value(0.803, 0.19, -0.8, 0.8)) == "0.803"
