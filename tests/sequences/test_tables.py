"""Tables and job files, as people save them."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from pytest import approx

from poverka.metrology.text import BadValueError
from poverka.sequences.jobs.inputs import cells
from poverka.sequences.jobs.inputs.files import read_bytes, read_toml
from poverka.sequences.jobs.inputs.tables import read_table
from poverka.sequences.loading import load_job
from support import ATTENUATOR, WATTMETER, job, problems, write_job


def table(text, encoding="utf-8", **options):
    return read_table(text.encode(encoding), "t.csv", options, [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Frequency (GHz),Factor\n4,0.98\n16,0.93\n", "utf-8"),
        ("ЧАСТОТА, ГГЦ;Коэффициент\r\n4;0,98\r\n\r\n;\r\n16;0,93\r\n", "cp1251"),
        ("Таблица 3, от 21.12.2026;;\n;;\n№;f, МГц;Кк, %\n1;4000;98\n2;16000;93\n", "utf-8-sig"),
        ("frequency\tfactor\n4 GHz\t0,98\n16 GHz\t93 %\n", "utf-16"),
        ('factor,freq_ghz\n"0,98",4\n"0,93",16\n', "utf-8"),
        ("Частота, ГГц;Частотный коэффициент\n4;0,98\n16;0,93\n", "utf-8"),
        ("Frequency response;21.12.2026\nFrequency;Factor\n(MHz);%\n4000;98\n16 000;93\n", "utf-8"),
        ("# a remark\n#;f, GHz;Factor\n1;4;0,98\n#5;8;0,5\n2;16;0,93\n", "utf-8"),
        ('f (GHz),Factor,Remark\n4,0.98,"mended; then\tagain"\n10,0.955,\n16,0.93,a|b\n', "utf-8"),
        ("Частота;Кк\nГГц;—\n4;0,98\n16;0,93\n", "utf-8"),
        ("Частота, ГГц;Кк\n-;%\n4;98\n16;93\n", "utf-8"),
        ("Таблица 3;2026\nЧастота, ГГц;4;16;\nКк;0,98;0,93;\n", "utf-8"),
        ("f, MHz;Factor, %\n4000,000;98\n16000,000;93\n", "utf-8"),
    ],
)
def test_a_table_as_people_save_it(text, encoding, tmp_path):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    loaded = load_job(write_job(tmp_path / "job.toml", job(WATTMETER, {"device.factor": {"file": "t.csv"}})))
    assert loaded.job.device.factor.at(10e9) == approx(0.955)


def test_tables_of_two_keys():
    expected = {"10 dB": {"8 GHz": "0.1 dB", "12 GHz": "0.2 dB"}}
    assert table("Setting, dB;Frequency, GHz;Error, dB\n10;8;0.1\n10;12;0.2\n") == expected
    assert table("Setting, dB;8 GHz;12 GHz\n10;0.1;0.2\n", unit="dB") == expected
    assert table("Error, dB;Setting, dB;Frequency, GHz\n0.1;10;8\n0.2;10;12\n") == expected
    assert table("Отметка, дБ;Номинал, дБ\n10;10,125\n") == {"10 дБ": "10,125 дБ"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Frequency GHz,Factor\n4,0,98\n", "line 2: it has more cells than the header"),
        ("Frequency;Factor\n4;0,98\n", "line 2: “4” has no unit"),
        ("f, GHz;Factor\n4;0,98\n\n8;\n", "line 4: the cell under “Factor” is empty"),
        ("f, GHz;Factor\n4;0,98\n4;0,97\n", "line 3: the same value is given twice"),
        ("f, GHz;Factor\n4;0,98\n8;1.234,5\n", "line 3: .* not a number"),
        ("f, GHz;Factor;VSWR\n4;0,98;1,1\n", "name the `column` of values, one of: Factor, VSWR"),
        ("4;0,98\n8;0,97\n", "no header"),
        ("f, GHz;Factor;f, GHz;Factor\n4;0,98;8;0,97\n", "“f, GHz” stands twice"),
        ("f, GHz;Factor\n#N/A;0,99\n4;0,98\n", "line 2: “#N/A” is not a number"),
        ("f, GHz;Factor\n4;0,98\n#ДЕЛ/0!;0,5\n8;0,97\n", "line 3: “#ДЕЛ/0!” is not a number"),
        ("f, GHz;Factor;Uncertainty\n4;;0,01\n8;0,97;0,01\n", "name the `column`"),
        ("f, GHz;Factor;Uncertainty\n4;;0,01\n", "name the `column`"),
        ('f (MHz),Factor\n500,0.98\n"1,000",0.97\n', "line 3: “1,000” may have a decimal mark or one for thousands"),
        ("f, MHz;Factor\n500;0,98\n1.000;0,97\n", "line 3: “1.000” may have"),
        ("f, MHz;Factor, %\n500;98\n1.000;97\n", "line 3: “1.000” may have"),
        ("f, MHz\tFactor, %\n500\t98\n1,000\t97\n", "line 3: “1,000” may have"),
        ("f, GHz;Factor\n1;2\n0,5;0,98\n4;0,97\n", "line 2: if this row only numbers the columns"),
        ("f, GHz;4;8\nFactor;0,98;\n", "column 3: the cell under “Factor” is empty"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_line(text, cause):
    with pytest.raises(BadValueError, match=cause):
        table(text)


def test_plus_minus_goes_before_a_limit_and_never_before_a_correction(tmp_path):
    (tmp_path / "t.csv").write_text("f, GHz;Error, ±dB\n8;±0,6\n12;± 0,8\n", "utf-8")

    def device(key, value):
        return load_job(write_job(tmp_path / "job.toml", job(ATTENUATOR, {f"device.{key}": value}))).job.device

    assert device("tolerance", "±0,8 дБ").tolerance.at(10e9) == 0.8
    assert device("tolerance", {"file": "t.csv"}).tolerance.at(10e9) == approx(0.7)
    with pytest.raises(BadValueError, match="“±0,6 dB” is not a number"):
        device("correction", {"file": "t.csv"})


def test_a_number_in_quotes_is_told_from_a_wrong_one():
    assert problems(WATTMETER, {"device.class": "6"}) == ["device.class: write 6 without quotes"]


def test_a_table_from_a_workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Паспорт"],
        [],
        ["Частота, ГГц", "Кк", "КСВН"],
        [4, 0.98, 1.1],
        [8.5, 0.97, datetime.date(2026, 5, 1)],
    ):
        book.active.append(row)
    book.active["B5"].number_format = "0%"
    book.save(saved)
    assert read_table(saved.getvalue(), "t.xlsx", {"column": "кк"}, []) == {"4 ГГц": "0.98", "8.5 ГГц": "97 %"}
    with pytest.raises(BadValueError, match="line 5"):  # Excel made a date of 1.05
        read_table(saved.getvalue(), "t.xlsx", {"column": "КСВН"}, [])


def test_a_bare_russian_date_and_a_bare_decimal_comma_in_a_job(tmp_path):
    raw = job(ATTENUATOR)
    load = raw["bench"].pop("load")
    write_job(tmp_path / "b.toml", raw["bench"])
    with (tmp_path / "b.toml").open("a", encoding="utf-8") as bench:
        bench.write(f'[load]\nmodel = "{load["model"]}"\nvswr = 1,05  # note\nvalid_until = 21.12.2126\n')
    found = load_job(write_job(tmp_path / "j.toml", raw | {"bench": "b.toml"})).job.bench.load
    assert (found.vswr.at(0), str(found.valid_until)) == (1.05, "2126-12-21")


def test_a_workbook_is_read_whatever_size_it_declares_and_beside_its_notes():
    book, saved, mended = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet("Data")
    for row in (["f, GHz", "Factor"], [1.125, "0,98"], [8, 97]):
        sheet.append(row)
    sheet["B3"].number_format = '0"%"'
    book.save(saved)
    with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(mended, "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(b'ref="A1:B3"', b'ref="A1:B2"'))
    assert read_table(mended.getvalue(), "t.xlsx", {}, []) == {"1.125 GHz": "0,98", "8 GHz": "97 %"}


def test_what_is_too_large_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    assert table("f, GHz;Factor\n4;1\n") == {"4 GHz": "1"}
    with pytest.raises(BadValueError, match="more than 2 rows"):
        table("f, GHz;Factor\n4;1\n5;1\n")
    with (tmp_path / "large").open("wb") as file:
        file.truncate(10**6 + 1)
    with pytest.raises(BadValueError, match="larger than 1 MB"):
        read_bytes(tmp_path / "large", 10**6)


def test_a_serial_number_keeps_its_zeros_and_a_windows_path_gets_a_hint(tmp_path):
    (tmp_path / "j.toml").write_text('serial = 0012\nfile = "data\\test.csv"\n')
    found = read_toml(tmp_path / "j.toml", [])
    assert found["serial"] == "0012"
    with pytest.raises(BadValueError, match="each backslash"):
        read_bytes(tmp_path / found["file"], 1)
    (tmp_path / "j.toml").write_text('file = "C:\\data.csv"\n')
    with pytest.raises(BadValueError, match=r"line 1.*each backslash"):
        read_toml(tmp_path / "j.toml", [])
