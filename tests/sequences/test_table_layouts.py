"""Passport tables as certificates lay them out: which column is taken, in what unit, and what is said about it."""

import io

import openpyxl
import pytest
from pytest import approx

from poverka.metrology.text import BadValueError, Doubt
from poverka.records.languages import language
from poverka.runs.runner import run_job
from poverka.sequences.jobs.inputs.files import read_toml
from poverka.sequences.jobs.inputs.tables import read_table
from poverka.sequences.loading import JobError, load_job
from support import ROOT, WATTMETER, checks, job, write_job

CASES = ROOT / "tests/cases/tables"


class Nobody:
    """A job with measured files and all its details asks nothing."""

    def ask(self, request):
        raise AssertionError(request)

    def tell(self, news):
        pass


def case(name):
    return load_job(CASES / name / "job.toml", simulated=True)


def read(text, key="", **options):
    warnings = []
    content = text if isinstance(text, bytes) else text.encode()
    return read_table(content, "t.csv", options, warnings, key), warnings


def workbook(rows, merged=(), formats=()):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    book.save(saved)
    return saved.getvalue()


def test_corrections_with_em_dashes_are_not_passed_over():
    loaded = case("wrong-column-correction")
    assert [loaded.job.device.correction.at(f) for f in (1e9, 3e9)] == [-0.3, -0.4]
    assert "“Поправка, дБ” was chosen by its title" in str(loaded.warnings[0])
    assert str(loaded.files[0].reading) == "column “Поправка, дБ” by “Частота, ГГц”; in dB; values: 2"


def test_a_tolerance_with_plus_and_minus_is_not_passed_over():
    result = run_job(case("wrong-column-tolerance"), Nobody(), None)
    found = checks(result, "attenuation_error")
    assert [(check.value, check.upper) for check in found] == [(approx(v, abs=1e-3), 0.5) for v in (-1.52, -1.56)]
    assert result.verdict == "fail"


def test_limits_by_sub_band_decide_the_verdict():
    result = run_job(case("limits-by-band"), Nobody(), None)
    assert {check.frequency_hz: check.upper for check in checks(result, "vswr")} == {1e9: 1.2, 1.5e9: 1.2, 3e9: 1.4}
    inside = next(check for check in checks(result, "vswr") if check.frequency_hz == 1.5e9)
    assert (inside.value, inside.verdict) == (approx(1.281, abs=1e-3), "fail")


def test_a_factor_in_decibels_is_refused():
    with pytest.raises(JobError, match=r"device.factor: .*“0.13 dB” is in dB"):
        case("factor-in-db")


def test_a_unit_is_found_before_a_coverage_factor_or_a_frequency():
    assert [case("unit-before-k2").job.bench.reference.error.at(f) for f in (6e9, 8e9, 10e9)] == [1.1, 1.2, 1.3]
    assert [case("title-ends-in-frequency").job.device.factor.at(f) for f in (6e9, 8e9, 10e9)] == [0.97, 0.96, 0.95]


def test_a_merged_header():
    loaded = case("merged-header")
    assert [loaded.job.device.correction.at(f, at) for at in (10, 20) for f in (1e9, 3e9)] == [0.1, 0.2, 0.15, 0.3]
    assert language("ru").say(loaded.files[0].reading) == (
        "лист «Sheet», столбец «Поправка, дБ, на частоте, 1 ГГц … 3 ГГц» по «Отметка, дБ»; в дБ; значений: 4"
    )


def test_quotes_from_a_word_processor(tmp_path):
    assert case("word-quotes").job.device.nominal == 10
    (tmp_path / "j.toml").write_text(
        'a = [“1 ГГц”, "2 ГГц”]\nb = «Завод «Луч»»  # «так»\nc = { «до 1 ГГц» = "ООО «А», Б" }\nd = „x“', "utf-8"
    )
    expected = {"a": ["1 ГГц", "2 ГГц"], "b": "Завод «Луч»", "c": {"до 1 ГГц": "ООО «А», Б"}, "d": "x"}
    assert read_toml(tmp_path / "j.toml", []) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = «x", "прямые кавычки"),
        ("a = слово", "значение не удаётся прочитать"),
        ("a = 1\na = 2", "дважды"),
        ("[a]\n[a]", "дважды"),
        ('a = "x', "кавычка не закрыта"),
        ("a = [1 2]", "в списке"),
        ("a = { b = 1", "фигурных скобках"),
        ("[a", "квадратная скобка"),
        ("a b = 1", "знак ="),
        ("а = 1", "ключ = значение"),
        ("a = 2026-02-30", "нет такой даты"),
    ],
)
def test_a_syntax_error_is_explained_in_russian(text, said, tmp_path):
    (tmp_path / "j.toml").write_text(f"{text}\n", "utf-8")
    with pytest.raises(BadValueError) as refusal:
        read_toml(tmp_path / "j.toml", [])
    assert said in language("ru").say(refusal.value.message)


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Error in % of reading", "5 %"),
        ("Погрешность в процентах", "5 %"),
        ("Погрешность, дБ (P = 95 %)", "5 дБ"),
        ("Error (dB) at 1 mW", "5 dB"),
        ("Error k=2 %", "5 %"),
        ("Поправка 2026 дБ", "5 дБ"),
        ("Поправка, дБ / Correction, dB", "5 дБ"),
        ("Погрешность, ×10⁻³ дБ", "0.005 дБ"),
        ("Погрешность, 10-3 дБ", "0.005 дБ"),
        ("Error, dB (x10^-2)", "0.05 dB"),
        ("Error (0.01 dB)", "0.05 dB"),
        ("Кк, ×0,1", "0.5"),
        ("Кк по ГОСТ 10-2010", "5"),
        ("Кк Д2-10-3", "5"),
    ],
)
def test_the_unit_and_multiplier_of_a_title(title, value):
    assert read(f"f, GHz;{title}\n4;5\n") == ({"4 GHz": value}, [])


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("f, ×10⁹ Hz;K\n4;5", {"4000000000 Hz": "5"}),
        ("От, МГц;До, ГГц;КСВН\n10;2;≤1,2\n2000;3;1,4", {"от 10 МГц до 2 ГГц": "≤1,2", "от 2000 МГц до 3 ГГц": "1,4"}),
        ("From;To;VSWR\n;2 GHz;1.2\n2 GHz;-;1.4", {"up to 2 GHz": "1.2", "from 2 GHz": "1.4"}),
        ("Частота, ГГц;;КСВН\nсвыше;до;\n1;2;1,2", {"св. 1 ГГц до 2 ГГц": "1,2"}),
        ("To, GHz;From, GHz;VSWR\n2;1;1.2", {"from 1 GHz up to 2 GHz": "1.2"}),
        ("Частота до, ГГц;КСВН\n2;1,2", {"до 2 ГГц": "1,2"}),
        ("Частота до ремонта, ГГц;КСВН\n2;1,2", {"2 ГГц": "1,2"}),
        ("Диапазон;Погрешность\nдо 50 дБ;0,1 дБ", {"до 50 дБ": "0,1 дБ"}),
        (
            "Отметка, дБ;Поправка, дБ, на частотах до, ГГц;\n;1;3\n10;0;2",
            {"10 дБ": {"до 1 ГГц": "0 дБ", "до 3 ГГц": "2 дБ"}},
        ),
        ("Step, dB;Error to 1 GHz, dB;Error to 3 GHz, dB\n10;1;2", {"10 dB": {"to 1 GHz": "1 dB", "to 3 GHz": "2 dB"}}),
        ("f, GHz;VSWR at 10 dB;VSWR at 20 dB\n4;1.1;1.2", {"4 GHz": {"10 dB": "1.1", "20 dB": "1.2"}}),
        (
            "Частота, ГГц;4;8\n10 дБ;1;2\n20 дБ;3;4",
            {"4 ГГц": {"10 дБ": "1", "20 дБ": "3"}, "8 ГГц": {"10 дБ": "2", "20 дБ": "4"}},
        ),
        ("f, GHz;Unit;Error;Unit\n500;MHz;1;%\n4;GHz;2;%", {"500 MHz": "1 %", "4 GHz": "2 %"}),
        ("f, GHz;K\n4;1\nПродолжение таблицы 3\nf, GHz;K\n8;2", {"4 GHz": "1", "8 GHz": "2"}),
        ("f, GHz;K;Эталон;Примечание\n4;1;М3-54;до 0,5 Вт", {"4 GHz": "1"}),
    ],
)
def test_layouts_that_need_no_guess(text, table):
    assert read(text) == (table, [])


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ("f, GHz;Δ;X\n4;около 0,5;10", "tolerance", "name the `column`"),
        ("f, GHz;Δ;X\n4;O,5;10", "tolerance", "name the `column`"),
        ("f, GHz;X;Δ\n4;10;#REF!", "tolerance", "name the `column`"),
        ("f, GHz;X;Поправка\n4;10;нет", "correction", "name the `column`"),
        ("f, GHz;КСВН;Допуск\n4;1,1;1,2", "vswr_limit", "name the `column`"),
        ("f, GHz;Кк 2025;Кк 2026\n4;0,9;0,8", "factor", "name the `column`"),
        ("f, GHz;Погрешность;Поправка\n4;0,1;см. график", "correction", "line 2: “см. график” under “Поправка”"),
        ("f, GHz;;U\n4;0,98;0,01", "", "line 2: “0,98” has no title"),
        ("f, GHz;K·10³\n4;980", "", "the multiplier in “K·10³” is not clear"),
        ("f, GHz;K, ‰\n4;980", "", "the multiplier in"),
        ("f·10⁻⁹, Hz;K\n4;1", "", "the multiplier in"),
        ("f, GHz;Error, dB/10 dB\n4;1", "", "more than one unit"),
        ("f, GHz;Error, dB (%)\n4;1", "", "more than one unit"),
        ("f, GHz;K\n4;1\nВторой канал\n8;2", "", "line 3: “Второй канал” is not a number"),
        ("№;f, GHz;K\n1;4;1\n2;8;1\nИтого;12;2", "", "line 4: a row of totals"),
        ("f, GHz;K\n4;1\nвосемь;2", "", "line 3: “восемь” is not a number"),
        ("f, GHz;K\n4;1\n8 ГГЦЦ;2?", "", "line 3"),
        ("f, GHz;K\n4;1\n\n8", "", "line 4: the cell under “K” is empty"),
        ("f, MHz;K\nдо 500;0,9\nсв. 500 до 1.000;0,8", "", "line 3: .* one for thousands"),
        ("От, ГГц;До, ГГц;K\n1;2;1\n2;;2\n3;4;3", "", "line 3: the cell under “До, ГГц” is empty"),
    ],
)
def test_what_is_in_doubt_is_refused(text, key, cause):
    with pytest.raises(BadValueError, match=cause):
        read(text, key)


@pytest.mark.parametrize(
    ("text", "key", "value", "said", "is_doubt"),
    [
        ("f, GHz;K\n4;1\n1 Дано при 20 °С\nПоверитель;Иванов", "", "1", "line 3: the table ends before “1 Дано", False),
        ("f, GHz;K\n4;1\n\nТемпература, °С;21", "", "1", "line 4: the table ends before", False),
        ("Таблица 2\nВ децибелах\nf, GHz;Поправка\n4;1", "", "1 dB", "the unit dB was taken from “В децибелах”", False),
        ("Cal factors in %\nf, GHz;CF;U\n4;1;2", "factor", "1", "the unit in “Cal factors in %” was not", False),
        ("f, GHz;Г×10⁻³\n4;20", "", "0.02", "were multiplied by 0.001", False),
        ("Значения ×10⁻³\nf, GHz;Г\n4;20", "", "20", "the multiplier in “Значения ×10⁻³” was not applied", True),
        ("f, GHz;Погрешность, дБ\n4;1", "correction", "1 дБ", "does not look like `correction`", True),
    ],
)
def test_a_guess_is_a_warning(text, key, value, said, is_doubt):
    table, warnings = read(text, key)
    assert table == {"4 GHz": value}
    assert [isinstance(warning, Doubt) for warning in warnings if said in str(warning)] == [is_doubt]


@pytest.mark.parametrize(
    "text",
    [
        "f, GHz;Кк;Погрешность, %\n4;0,98;",
        "f, GHz;K;Погрешность, %\n4;0,98;",
        "f, GHz;Кк;Прочее\n4;0,98;-",
        "f, GHz;Кк;В допуске\n4;0,98;да",
        ";Протокол 10-3\nf, GHz;CF\n4;0,98",
        ";Влажность, %\nf, GHz;CF\n4;0,98",
        "Таблица 1. Кк и его погрешность, %\nf, GHz;Кк\n4;0,98",
        "Волновод 23×10 мм\nf, GHz;Кк (23 x 10)\n4;0,98",
    ],
)
def test_what_stands_round_a_plain_table_does_not_change_it(text):
    table, warnings = read(text, "factor")
    assert table == {"4 GHz": "0,98"}
    assert not any(isinstance(warning, Doubt) for warning in warnings)


def test_a_column_that_is_named_needs_no_warning():
    text = "Отметка, дБ;8 ГГц;;12 ГГц;\n;Поправка, дБ;U, дБ;Поправка, дБ;U, дБ\n10;0,1;0,5;0,2;0,6"
    assert read(text, "correction", column="U") == ({"10 дБ": {"8 ГГц": "0,5 дБ", "12 ГГц": "0,6 дБ"}}, [])


def test_merged_cells_and_drawn_units_in_a_workbook():
    rows = [["Отметка, дБ", "Частота, ГГц", "Допуск, дБ"], [10, 500, 0.5], [None, 4], [20, 4, 0.7]]
    table, warnings = read(workbook(rows, merged=["A2:A3", "C2:C3"], formats={"B2": '0" МГц"'}))
    assert (table, warnings) == ({"10 дБ": {"500 МГц": "0.5 дБ", "4 ГГц": "0.5 дБ"}, "20 дБ": {"4 ГГц": "0.7 дБ"}}, [])


def test_a_wide_workbook_is_not_cut_short():
    table, _ = read(workbook([["f, MHz", *range(10, 310)], ["K", *[0.9] * 300]]))
    assert len(table) == 300


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        ("device.factor", "CF\n1;0,13\n20;0,2", "a factor of 0,13 is unlikely; is it in dB?"),
        ("device.factor", "CF, %\n1;0,97\n20;0,95", "a factor of 0,97 % is unlikely"),
        ("device.vswr_limit", "Limit\n1;20\n20;18", "a VSWR of 20 is unlikely"),
        ("bench.reference.error", "U, %\n1;0,012\n20;0,02", "an error of 0,012 % is unlikely"),
        ("bench.reference.uncertainty", "U, %\n1;0,006\n20;0,009", "an uncertainty of 0,006 % is unlikely"),
    ],
)
def test_numbers_are_held_against_physics(key, text, said, tmp_path):
    def warnings(value):
        certified = {"bench.reference.uncertainty": "1 %", "bench.reference.drift": "0.2 %"}
        return load_job(write_job(tmp_path / "j.toml", job(WATTMETER, certified | {key: value}))).warnings

    def doubts(value):
        return [isinstance(warning, Doubt) for warning in warnings(value) if said in str(warning)]

    (tmp_path / "t.csv").write_text(f"f, GHz;{text}\n", "utf-8")
    assert doubts({"file": "t.csv"}) == [True]
    assert doubts({"file": "t.csv", "unit": "%" if "%" in text else "ratio"}) == [False]
    assert doubts(dict(read(f"f, GHz;{text}")[0])) == [False]
