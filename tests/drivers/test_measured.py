"""A measured file is held against its own comments and against physics, and its copies and fillers are left out."""

import numpy as np
import pytest
from pytest import approx

from poverka.drivers.measured import exports
from poverka.drivers.measured.copies import same_sweep
from poverka.drivers.measured.screening import Expected, Screening
from poverka.drivers.measured.touchstone import parse_touchstone
from poverka.metrology.text import BadValueError
from support import shared

GHZ = np.linspace(1, 3, 41)
S11, S21, S12, S22 = range(4)  # a two-port's columns


def pad(noise=0.0, seed=0):
    """The columns of a 10 dB pad with a delay. All four differ, and all vary."""
    sizes = np.array([0.03, 0.316, 0.315, 0.045]) + np.outer(GHZ - 1, [0.01, -0.002, -0.002, 0.008])
    values = sizes * np.exp(1j * np.radians(np.outer(GHZ, [70, -30, -30, 55])))
    return values + noise * np.random.default_rng(seed).normal(size=values.shape)


def pairs(values, form):
    if form == "RI":
        return values.real, values.imag
    with np.errstate(divide="ignore"):
        return 20 * np.log10(abs(values)) if form == "DB" else abs(values), np.angle(values, deg=True)


def rows(values, form, ghz=GHZ, unit=1, between=" "):
    numbers = np.stack(pairs(values, form), axis=-1).reshape(len(values), -1)
    lines = (between.join(f"{number:.9g}" for number in (f * unit, *row)) for f, row in zip(ghz, numbers, strict=True))
    return "\n".join(lines) + "\n"


def written(values, form="DB", called=None, ghz=GHZ):
    return f"# GHz S {called or form} R 50\n" + rows(values, form, ghz)


def read(text, name="a.s2p", encoding="utf-8", **expected):
    notes = []
    measured = parse_touchstone(text.encode(encoding), name, notes, Expected(**expected))
    return measured, " | ".join(map(str, notes))


def columns(measured):
    return measured.s.transpose(0, 2, 1).reshape(len(measured.s), -1)


def unmeasured(measured):
    """How many points each column lacks."""
    return (columns(measured) == 0).sum(axis=0).tolist()


@pytest.mark.parametrize(
    "comment",
    [
        "!Correction: S11(Off) S21(Off) S12(Off) S22(Off)",
        "!Correction: S11(Off)\n!S21(Off)\n!S12(Off)\n!S22(Off)",
        "!Freq\tS11:NONE(--)\tS21:NONE(--)\tS12:NONE(--)\tS22:NONE(--)",
        "!Freq\tS33:SOLT2(OFF)\tS43:SOLT2(OFF)\tS34:SOLT2(OFF)\tS44:SOLT2(OFF)",
        "! Data: Format [Calibration Info]\n! Freq\tS11: dB/Ang\tS21: dB/Ang\tS12: dB/Ang [--]\tS22: dB/Ang",
        "! Correction: OFF",
        "! Error correction is disabled",
        "! Ch1, Cal Off",
        "! Calibration: none",
        "! Uncorrected data",
        "! Коррекция ошибок: выкл.",
        "! Измерено без калибровки",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_file_that_says_that_correction_was_off_is_refused(comment, encoding):
    with pytest.raises(BadValueError, match=r"line \d: a comment says that correction was off"):
        read(f"{comment}\n{written(pad())}", encoding=encoding)


@pytest.mark.parametrize(
    "comment",
    [
        "!Correction: S11(Full 1 Port(1))\n!S21(Response)\n!S12(Off)\n!S22(Off)",
        "! S11 Cal On, S21 Cal On, S12 Cal Off, S22 Cal Off",
        "! S12 and S22: uncorrected",
        "! Correction off for S12, S22",
        "!Freq\tS33:SOLT1(ON)\tS43:THRU(ON)\tS34:NONE(--)\tS44:NONE(--)",
        "! Data: Format [Calibration Info]\n! Freq\tS11: dB/Ang OP\tS21: dB/Ang OP\tS12: dB/Ang\tS22: dB/Ang",
    ],
)
def test_one_uncorrected_parameter_was_not_measured(comment):
    measured, notes = read(f"{comment}\n{written(pad())}")
    assert unmeasured(measured) == [0, 0, 41, 41]
    assert "correction was off for S12, S22" in notes


@pytest.mark.parametrize(
    "comment",
    [
        "!Correction: S11(Full 2 Port(1,2))\n!S21(Full 2 Port(1,2))\n!S12(Full 2 Port(1,2))\n!S22(Full 2 Port(1,2))",
        "!S2P File: Measurements: S11, S21, S12, S22:",
        "! freq[GHz] db:S22 ang:S22 db:S12 ang:S12 db:S21 ang:S21 db:S11 ang:S11",
        "! freq[Hz] re:S11 im:S11 re:S21 im:S21 re:S12 im:S12 re:S22 im:S22\n!freq dBS11 dBS21 dBS12 dBS22",
        "! f magS11 angS11 magS21 angS21 magS12 angS12 magS22 angS22",
        "! We looked at S11, S22, S12 and S21 before lunch",
        "! Source power correction: off\n! Port extension: off\n! Averaging off\n! Calibration: 03.02.2026",
        "! Cal offset 0\n! Source power: uncalibrated\n! Измерено без коррекции мощности",
        "! Port 2 ends in a 75 ohm adapter\n! Frequency (MHz): 1000 to 3000\n! Z0 = 50",
        "!PortZ  Port1:50+j0 Port2:50+j0\n! Start frequency: 1000 MHz",
    ],
)
def test_comments_that_agree_or_say_something_else_change_nothing(comment):
    measured, notes = read(f"{comment}\n{written(pad())}")
    assert (notes, measured.impedances_ohm) == ("", (50, 50))
    assert columns(measured) == approx(pad())


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("! S11 S12 S21 S22", "columns as S11, S12, S21, S22, and Touchstone's order is S11, S21, S12, S22"),
        ("! Частота S11 S22 S21 S12", "columns as S11, S22, S21, S12"),
        ("!Freq S[1,1] S[1,2]\n! S[2,1] S[2,2]", "columns as S11, S12, S21, S22"),
        ("!freq ReS11 ImS11 ReS21 ImS21 ReS12 ImS12 ReS22 ImS22", "says RI, and the option line gives DB"),
        ("! Format: MA", "says MA, and the option line gives DB"),
        ("! freq[MHz] db:S11 db:S21 db:S12 db:S22", "says MHz, and the option line gives GHz"),
        ("! Частота, МГц", "says МГц, and the option line gives GHz"),
        ("! Stop frequency: 3 MHz", "says 3 MHz, and the option line gives 3 GHz"),
        ("! Reference impedance: 75 Ohm", "says 75 Ω, and the file is read as 50 Ω"),
        ("! Port Impedance 480 0 480 0\n! Port Impedance 470 0 470 0", "one real impedance for the whole sweep"),
        ("! PortZ Port1:50+j20 Port2:50+j0", "one real impedance"),
    ],
)
def test_a_comment_that_contradicts_the_reading_is_named(comment, cause):
    with pytest.raises(BadValueError, match=rf"line \d: .*{cause}"):
        read(f"{comment}\n{written(pad())}")


def test_titles_are_held_against_the_order_that_version_2_declares():
    head = "[Version] 2.0\n# GHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    text = head + "[Number of Frequencies] 41\n[Network Data]\n! freq S11 {} S22\n" + rows(pad(), "DB")
    assert read(text.format("S12 S21"))[0].s[:, 0, 1] == approx(pad()[:, 1])
    with pytest.raises(BadValueError, match="order is S11, S12, S21, S22"):
        read(text.format("S21 S12"))


def test_a_transmission_in_a_one_port_file_is_no_reflection():
    with pytest.raises(BadValueError, match="it holds S21"):
        read("! freq[GHz] db:S21 ang:S21\n" + written(pad()[:, 1:2]), "a.s1p")


def test_the_ports_impedances_in_a_comment_go_before_the_option_line():
    measured, notes = read("! PortZ Port1:100+j0 Port2:50+j0\n" + written(pad()))
    assert measured.impedances_ohm == (100, 50)
    assert "impedance as 100, 50 Ω" in notes


@pytest.mark.parametrize(
    ("form", "called"), [("RI", "MA"), ("RI", "DB"), ("MA", "RI"), ("MA", "DB"), ("DB", "RI"), ("DB", "MA")]
)
@pytest.mark.parametrize("ports", [1, 2])
def test_any_two_forms_that_were_mixed_up_are_refused(form, called, ports):
    with pytest.raises(BadValueError, match=rf"are (its numbers|they) (\w\w or )?{form}"):
        read(written(pad()[:, : ports**2], form, called), f"a.s{ports}p")


def test_real_and_imaginary_parts_are_found_out_though_none_is_negative():
    values = abs(pad()) * np.exp(1j * np.radians(80))
    with pytest.raises(BadValueError, match="all its angles are within one degree"):
        read(written(values, "RI", "MA"))


@pytest.mark.parametrize("name", ["att_6dB_0643_DB.s2p", "att_6dB_0643_MA.s2p", "att_6dB_0643_RI.s2p"])
def test_a_real_file_is_refused_under_any_other_form(name):
    text, form = shared(f"data/touchstone/{name}").read_text(), name[-6:-4]
    for other in {"DB", "MA", "RI"} - {form}:
        with pytest.raises(BadValueError, match=rf"it says {other}|not {other} as it says"):
            read(text.replace(f" S {form} ", f" S {other} "))


def test_angles_in_radians_leave_only_the_magnitudes():
    in_radians = abs(pad()) * np.exp(1j * np.radians(np.angle(pad())))
    measured, notes = read(written(in_radians, "MA"))
    assert (abs(columns(measured)), "radians" in notes) == (approx(abs(pad())), True)
    with pytest.raises(BadValueError, match="lacks angles in degrees"):
        measured.renormalised(75)


@pytest.mark.parametrize("filler", ["-inf 0", "NaN NaN", "-1.#INF 0", "9.91E37 9.91E37", "0 0", "-200 0", "-100 0"])
@pytest.mark.parametrize("points", [41, 8])
def test_a_filler_over_the_whole_sweep_or_a_part_was_not_measured(filler, points):
    lines = written(pad()).splitlines()
    filled = [f"{line.rsplit(' ', 2)[0]} {filler}" for line in lines[-points:]]
    measured, notes = read("\n".join(lines[:-points] + filled))
    assert unmeasured(measured) == [0, 0, 0, points]
    assert "stands for S22" in notes
    assert ("at 8 points from 2.65 GHz to 3 GHz" in notes) == (points == 8)


def test_a_value_that_stands_still_is_a_filler_among_noisy_ones_only():
    for noise, lacking in ((0, 0), (5e-4, 10)):
        values = pad(noise)
        values[31:, S22] = values[31, S22]
        assert unmeasured(read(written(values))[0]) == [0, 0, 0, lacking]


@pytest.mark.parametrize(
    ("copied", "lacking"),
    [
        ({S22: S11}, [0, 0, 0, 1]),
        ({S22: S11, S12: S21}, [0, 0, 1, 1]),
        ({S21: S11}, [1, 1, 0, 0]),
        ({S12: S22}, [0, 0, 1, 1]),
        ({S21: S11, S12: S11, S22: S11}, [1, 1, 1, 1]),
    ],
)
@pytest.mark.parametrize("points", [41, 6])
def test_a_copy_over_the_whole_sweep_or_a_part_was_not_measured(copied, lacking, points):
    values = pad()
    for copy, original in copied.items():
        values[:points, copy] = values[:points, original]
    measured, notes = read(written(values))
    assert unmeasured(measured) == [points * flag for flag in lacking]
    assert "is the same as" in notes


@pytest.mark.parametrize(("noise", "reciprocal", "lacking"), [(0, True, 0), (0, False, 41), (5e-4, True, 41)])
def test_s12_may_equal_s21_only_in_a_computed_file_of_a_reciprocal_device(noise, reciprocal, lacking):
    values = pad(noise)
    values[:, S12] = values[:, S21]
    assert unmeasured(read(written(values), reciprocal=reciprocal)[0]) == [0, 0, lacking, 0]


def test_an_ideal_file_and_a_model_keep_their_equal_values():
    constant = np.tile([1e-5, 0.1, 0.1, 1e-5], (41, 1)).astype(complex)
    turning = constant * np.exp(-1j * GHZ)[:, None]
    symmetrical = pad()[:, [S11, S21, S21, S11]]
    for text, computed in ((written(constant), False), (written(turning), False), (written(symmetrical), True)):
        measured, notes = read(text, computed=computed)
        assert (unmeasured(measured), notes) == ([0] * 4, "")


def test_other_peoples_files_lose_nothing_that_they_measured():
    warned = {}
    for path in [*shared("data").rglob("*.[sS]?[pP]"), *shared("examples").glob("*.s?p")]:
        notes = []
        if not parse_touchstone(path.read_bytes(), path.name, notes).s.all() or notes:
            warned[path.name] = len(notes)
    assert warned == {"att_3dB_nanovna_h4.s2p": 1, "picovna_decimal_comma.s1p": 1}


@pytest.mark.parametrize(("change", "warned"), [(1, False), (1.002, True), (1.2, None)])
def test_a_repeated_frequency_is_taken_once_if_both_readings_agree(change, warned):
    text = written(np.insert(pad(), 21, pad()[20] * change, axis=0), ghz=np.insert(GHZ, 21, GHZ[20]))
    if warned is None:
        with pytest.raises(BadValueError, match="2 GHz twice, with different values"):
            read(text)
    else:
        measured, notes = read(text)
        assert (columns(measured), bool(notes)) == (approx(pad()), warned)


def test_one_sweep_is_known_in_any_guise_and_a_second_measurement_is_not_it():
    values, again = pad(2e-4), pad(2e-4, seed=1)
    first = read(written(values))[0]
    guises = [
        "! saved again\n" + written(values, "RI"),
        written(values[5:30], ghz=GHZ[5:30]),
        written(values[:, ::-1]),
        written(np.vstack([again[:30], values[30:]])),
    ]
    assert [same_sweep(first, read(text)[0]) for text in guises] == [True] * 4
    assert not same_sweep(first, read(written(again))[0])


def exported(text, ports=2):
    screening = Screening("a.csv", [], Expected())
    assert exports.is_export(text, "a.csv")
    measured = exports.parse_export(text, exports.Assumed(ports, 50.0), screening, 1000)
    return measured, " | ".join(map(str, screening.notes))


def titles(pattern, between):
    return between.join(pattern.replace("Sxx", name) for name in ("S11", "S21", "S12", "S22"))


def keysight(pattern="Sxx(DB),Sxx(DEG)", form="DB", values=None):
    data = rows(pad() if values is None else values, form, unit=1e9, between=",")
    return f"!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),{titles(pattern, ',')}\n{data}END\n\n"


def rohde(pattern, form, first="freq[Hz]"):
    return f"{first};{titles(pattern, ';')};\n" + rows(pad(), form, unit=1e9, between=";").replace("\n", ";\n")


@pytest.mark.parametrize(
    "text",
    [
        keysight(),
        keysight("Sxx(REAL),Sxx(IMAG)", "RI"),
        keysight("Sxx(MAG),Sxx(DEG)", "MA"),
        keysight('"Sxx Log Mag(dB)","Sxx Phase(deg)"').replace("\n", "\r\n"),
        keysight().replace(",", ";").replace(".", ","),
        "# Version 1.00\n#\n" + rohde("re:Trc1_Sxx;im:Trc1_Sxx", "RI"),
        rohde("dbTrc1_Sxx;angTrc1_Sxx", "DB", "freq").replace(".", ","),
        rohde("magTrc1_Sxx;angTrc1_Sxx", "MA", "freq").replace(";", " "),
    ],
    ids=range(8),
)
def test_an_export_reads_as_the_touchstone_file_does(text):
    measured, notes = exported(text)
    assert (measured.frequencies_hz, columns(measured), notes) == (approx(GHZ * 1e9), approx(pad()), "")


def test_a_planars_displayed_traces_give_magnitudes():
    head = "! COPPER MOUNTAIN TECHNOLOGIES, C1220\n! Date: 01.02.2026 10:00:00\n"
    measured, notes = exported(f"{head}! Stimulus(Hz), S11(SWR), S21(dB), S21(s)\n1e9, 1.5, -20, 1e-9\n")
    assert columns(measured)[0] == approx([0.2, 0.1, 0, 0])
    assert notes == "a.csv: these columns were not read: S21(s)"
    assert exported(f"{head}! Stimulus(Hz), S22(dB)\n1e9, -20, 0\n", ports=1)[0].s.ravel() == approx([0.1])


def test_an_export_that_went_through_a_spreadsheet():
    text = "# S-parameters\nRemark;S21(dB);Freq(MHz);\nchecked;-20,0;1000;\n;;;\n;;1500;\n;-6,0206;2000;\n"
    measured, notes = exported(text)
    assert (measured.frequencies_hz.tolist(), measured.s[:, 1, 0]) == ([1e9, 1.5e9, 2e9], approx([0.1, 0, 0.5]))
    assert "not read: Remark" in notes
    assert "S21 at 1 points from 1.5 GHz to 1.5 GHz" in notes


def test_a_memory_trace_is_not_the_measurement():
    measured, notes = exported("freq;reMem2[Trc1]_S21;imMem2[Trc1]_S21;reTrc1_S21;imTrc1_S21;\n1e9;0.9;0;0.5;0;\n")
    assert (measured.s[0, 1, 0], "reMem2[Trc1]_S21" in notes) == (0.5, True)


def test_an_export_is_screened_as_any_file_is():
    assert unmeasured(exported(keysight(values=pad()[:, [S11, S21, S21, S11]]))[0]) == [0, 0, 41, 41]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (keysight("Sxx(MAG),Sxx(DEG)", "DB"), "are its numbers DB"),
        ("!Correction: Off\n" + keysight(), "correction was off"),
        (keysight().replace("END", ""), "cut short"),
        (keysight() * 2, "one channel to a file"),
        (keysight().replace("S12", "S21"), "two traces of one parameter"),
        (keysight().replace(".", ","), r"line 5: it has \d+ numbers, and there are 9 titles"),
        (keysight().replace("Freq(Hz)", "Frequency"), "has no unit"),
        (keysight().replace("Freq(Hz)", "Time(s)"), "a CSV export of a Keysight analyzer.*Touchstone"),
        ("Freq(Hz),S11(SWR)\n1e9,-20\n", "VSWR below 1"),
        ("Freq(Hz),S11(DB)\n1e9,twenty\n", "line 2: S11.DB.: “twenty” is not a number"),
        ("# Channel 1\n# Trace 1\nFrequency, Formatted Data, Formatted Data\n1e9,-20,0\n", "Keysight ENA.*Touchstone"),
        ("CITIFILE A.01.00\nNAME DATA\n", "a CITIfile.*Touchstone"),
        ("1e9,-20,0\n", "has no titles.*Touchstone"),
    ],
    ids=range(13),
)
def test_an_export_that_cannot_be_believed_is_refused(text, cause):
    with pytest.raises(BadValueError, match=cause):
        exported(text)
