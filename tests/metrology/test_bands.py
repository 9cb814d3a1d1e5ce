"""Passport values by sub-band, and the spellings of limits and units."""

import pytest
from pytest import approx

from poverka.metrology import bands, units
from poverka.metrology.passport import OutsideTableError, clamped, frequencies_of, largest, mapped, tightest_frequencies
from poverka.metrology.text import BadValueError
from poverka.sequences.jobs.fields import Number, Tabulated

read = Tabulated(Number(""), ("Hz", "dB", "W"))


@pytest.mark.parametrize(
    ("lower", "upper", "at_edge"),
    [
        ("up to 2 GHz", "up to 3 GHz", 1),
        ("до 2 ГГц", "До 3000 МГц включительно", 1),
        ("от 1 до 2 ГГц", "от 2 до 3 ГГц", 1),
        ("от 1 до 2 ГГц включ.", "св. 2 до 3 ГГц включ.", 1),
        ("От 900 МГц до 2 ГГц, вкл.", "Св.2 ГГц", 1),
        ("1–2 GHz", "2 - 3 GHz", 1),
        ("1 000—2 000 MHz", "2,0…3,0 ГГц", 1),
        ("1...2 ГГц", "2÷3ГГц", 1),
        ("DC to 2 GHz", ">2 to 3 GHz", 1),
        ("≤ 2 GHz", "2 < f ≤ 3 GHz", 1),
        ("up to 2 GHz", "from 2 GHz", 1),
        ("from 1 GHz up to and including 2 GHz", "above 2 GHz", 1),
        ("below 2 GHz", "up to 3 GHz", 2),
        ("1 to <2 GHz", "2 to 3 GHz", 2),
        ("от 1 до 2 ГГц не включ.", "от 2 до 3 ГГц", 2),
        ("от 1 до 2 ГГц", "от 2 включ. до 3 ГГц", 2),
        ("до 2 ГГц", "2 ГГц и выше", 2),
        ("1 ≤ f < 2 GHz", "≥ 2 GHz", 2),
        ("from 1 GHz", "from 2 GHz", 2),
    ],
)
def test_an_edge_belongs_to_the_lower_band_unless_the_words_say_otherwise(lower, upper, at_edge):
    for table in (read({lower: 1, upper: 2}), read({upper: 2, lower: 1})):
        assert [table.at(f) for f in (1e9, 1.999e9, 2e9, 2.001e9, 3e9)] == [1, 1, at_edge, 2, 2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (["1–2 GHz", "2.5–3 GHz"], "leave a gap at 2 GHz"),
        (["below 2 GHz", "above 2 GHz"], "leave a gap at 2 GHz"),
        (["1–2.5 GHz", "2–3 GHz"], "overlap"),
        (["до 2 ГГц включ.", "≥ 2 ГГц"], "overlap"),
        (["up to 2 GHz", "до 2000 МГц"], "overlap"),
        (["up to 2 GHz", "1–3 GHz"], "overlap"),
        (["above 1 GHz", "up to 3 GHz"], "overlap"),
        (["от 500 до 2 ГГц"], "the lower limit must come first"),
        (["1 GHz", "up to 2 GHz"], "one point among sub-bands"),
        (["up to 2 GHz", "up to 10 dB"], "wrong unit"),
        (["up to 2 GHz", "2–3"], "no unit"),
        (["от 0 до минус 40 дБ"], "negative edge"),
    ],
)
def test_sub_bands_that_do_not_fit_together_are_refused(keys, cause):
    with pytest.raises(BadValueError, match=cause):
        read(dict.fromkeys(keys, 1))


def test_a_point_outside_is_refused_and_only_the_simulator_carries_the_ends_on():
    table = read({"св. 1 до 2 ГГц": 1, "2 to <3 GHz": 2})
    for frequency, nearest in ((0.5e9, 1), (1e9, 1), (3e9, 2), (4e9, 2)):
        with pytest.raises(OutsideTableError, match="does not reach"):
            table.at(frequency)
        assert clamped(table, frequency) == nearest
    assert clamped(table, 2.1e9) == 2


def test_sub_bands_of_settings_and_ranges_nest_with_points():
    table = read({"до 50 дБ": {"1 GHz": 1, "3 GHz": 2}, "св. 50 до 100 дБ": {"-30…-10 dBm": 5, "up to 10 mW": 7}})
    assert table.at(2e9, 50) == approx(1.5)
    assert [table.at(2e9, 60, power) for power in (1e-6, 1e-4, 2e-4)] == [5, 5, 7]
    assert (table.least(), table.lists(70), table.lists(101)) == (1, True, False)
    assert frequencies_of(table) == {1e9, 3e9}
    assert mapped(table, lambda value: 2 * value).at(2e9, 60, 1e-3) == 14


def test_a_narrow_sub_band_is_never_missed():
    table = read({"up to 2 GHz": 20, "2 < f < 2.1 GHz": 25, "≥ 2.1 GHz": 18})
    assert frequencies_of(table) == {2e9, 2.05e9, 2.1e9}
    assert [largest(table, *band) for band in ((1e9, 3e9), (1e9, 2e9), (2.1e9, 3e9))] == [25, 20, 18]
    assert tightest_frequencies(table, 1e9, 3e9) == {2e9, 2.002e9, 2.05e9, 2.098e9, 2.1e9}


@pytest.mark.parametrize("text", ["1e-3", "-3", "5·10-3", "1 000", "1,5 ГГц", "2026-12-21", "до"])
def test_what_is_no_sub_band(text):
    assert not bands.is_band(text)


@pytest.mark.parametrize(
    ("text", "base", "value"),
    [
        ("5 MГц", "Hz", 5e6),
        ("5 МHz", "Hz", 5e6),
        ("5 kГц", "Hz", 5e3),
        ("5 GГц", "Hz", 5e9),
        ("5 МНz", "Hz", 5e6),
        ("5 мBт", "W", 5e-3),
        ("5 mВт", "W", 5e-3),
        ("5 мкW", "W", 5e-6),
        ("5 дB", "dB", 5),
        ("минус 0,3 дБ", "dB", -0.3),
        ("5·10⁻³ дБ", "dB", 0.005),
        ("5 × 10^-3", "", 0.005),
    ],
)
def test_spellings_of_a_quantity(text, base, value):
    assert units.parse(text, base) == value


@pytest.mark.parametrize("text", ["5 MW", "5 MВт", "5 МW", "5 МBт", "5 МВт", "5·103 W"])
def test_megawatts_never_become_milliwatts(text):
    with pytest.raises(BadValueError):
        units.parse(text, "W")
