import csv
import io
from functools import cache

import openpyxl
import pytest
from lxml import etree
from pytest import approx

from papers import FAILING, LAB, as_real, kept, simulated
from poverka.metrology.text import BadValueError
from poverka.records.documents.issue import write_documents
from poverka.records.exports.export import offered, write_export
from poverka.records.languages import language
from poverka.records.result import Finding, Interruption, Repeat, Text
from poverka.sequences.jobs.amending import amend
from support import ATTENUATOR, DROP, WATTMETER, checks, pdf_pages, shared

RU, EN = language("ru"), language("en")
SCHEMAS = {"arshin": "schemas/arshin/import.2022-12-21.xsd", "dcc": "schemas/dcc/v3.3.0/dcc.xsd"}
DEFECT = {"inspection": {"passed": False, "remarks": "Погнут фланец"}}


@cache
def schema(kind):
    return etree.XMLSchema(etree.parse(shared(SCHEMAS[kind])))


def export(tmp_path, kind, *results, reader=RU, out=None):
    folders = [kept(tmp_path / f"{kind}{number}", result) for number, result in enumerate(results)]
    return write_export(kind, dict(zip(folders, results, strict=True)), reader, out)


def valid(tmp_path, kind, *results):
    tree = etree.parse(export(tmp_path, kind, *results, out=tmp_path / f"{kind}.xml").paths[0])
    schema(kind).assertValid(tree)
    return tree


def texts(tree, tag):
    return [found.text for found in tree.iterfind(f".//{{*}}{tag}")]


def rows(path, delimiter=";"):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig")), delimiter=delimiter))


def test_a_batch_for_arshin_validates_and_says_what_the_runs_found(tmp_path):
    soviet = {"device.type_number": DROP, "device.admitted_by": "before-1993", "device.sticker": "00000000002"}
    standard = {"device.reference_number": "1.77.3Р.2", "device.sticker": "00000000003", "device.interval": "none"}
    runs = [
        as_real(ATTENUATOR),
        as_real(WATTMETER, soviet | {"verification": "primary", "document": "МП 1"}),
        as_real("wattmeter-sensors", standard | {"bench.reference.standard_number": "3.1.ZZZ.0001.2020"}),
        as_real(ATTENUATOR, FAILING),
        as_real(ATTENUATOR, DEFECT),
    ]
    tree = valid(tmp_path, "arshin", *runs)
    assert texts(tree, "type") == ["2", "1", "2", "2", "2"]
    assert texts(tree, "stickerNum") == ["00000000001", "00000000002", "00000000003"]
    assert (texts(tree, "milmitypeTitle"), texts(tree, "regNumber")) == (["М3-51"], ["1.77.3Р.2"])
    assert texts(tree, "docTitle")[:3] == ["ГОСТ 8.249-77", "МП 1", "ГОСТ 8.392-80"]
    assert (len(texts(tree, "validDate")), len(texts(tree, "uve")), texts(tree, "signMi")[0]) == (2, 1, "false")
    assert "0,93 дБ" in texts(tree, "reasons")[0]
    assert "Погнут фланец" in texts(tree, "reasons")[1]
    assert texts(tree, "pressure")[3] == "100 кПа"


def test_with_no_sticker_only_that_is_missing(tmp_path):
    written = export(tmp_path, "arshin", as_real(ATTENUATOR, {"device.sticker": DROP}))
    tree = etree.parse(written.paths[0])
    assert "sticker" not in " ".join(map(str, written.warnings))
    assert not schema("arshin").validate(tree)
    assert ["stickerNum" in error.message for error in schema("arshin").error_log] == [True]


def test_many_reasons_are_counted_where_they_do_not_fit(tmp_path):
    result = as_real(ATTENUATOR, FAILING)
    result.findings = [Finding(verdict="fail", text=Text(ru=f"{n:0100}", en="")) for n in range(50)]
    (reasons,) = texts(valid(tmp_path, "arshin", result), "reasons")
    assert reasons.endswith(f"{8:0100}; и ещё 41 — в протоколе")


BARE = {"lab": {}, "device.type_number": DROP, "bench.reference.reference_number": DROP, "bench.swr_meter.serial": DROP}


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("arshin", BARE, "device.type_number, lab.sign_cipher, device.interval, lab.sign_in_passport, lab.sign_on_d"),
        ("arshin", BARE, "bench.reference.reference_number"),
        ("arshin", {"document": "x" * 129}, "document has 129 characters"),
        ("arshin", {"device.year": 1985}, "the same device.sticker"),
        ("arshin", {"bench.reference.valid_until": "2020-01-01"}, "inconclusive"),
        ("arshin", {"operations": ["vswr"]}, "partial"),
        ("dcc", {"lab": {}, "device.owner": DROP}, "lab.country, lab.address, device.owner"),
        ("dcc", DEFECT, "nothing was measured"),
    ],
)
def test_one_unfit_run_stops_the_export_and_is_named(tmp_path, monkeypatch, kind, changes, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadValueError, match=f"{kind}1: .*{cause}"):
        export(tmp_path, kind, as_real(WATTMETER), as_real(ATTENUATOR, changes))
    assert list(tmp_path.rglob("*.xml")) == []


@pytest.mark.parametrize("kind", SCHEMAS)
def test_a_simulated_run_gets_no_upload_file_and_no_dcc(tmp_path, kind):
    result = as_real(ATTENUATOR).model_copy(update={"simulated": True})
    with pytest.raises(BadValueError, match="simulated"):
        export(tmp_path, kind, result)
    assert offered(result) == ["xlsx", "csv"]


def test_a_run_that_is_named_twice_is_uploaded_once(tmp_path):
    assert len(texts(valid(tmp_path, "arshin", as_real(ATTENUATOR), as_real(ATTENUATOR)), "vrfDate")) == 1


def test_an_export_cannot_overwrite_a_runs_own_file(tmp_path):
    with pytest.raises(BadValueError, match=r"must end in \.xlsx"):
        export(tmp_path, "xlsx", as_real(ATTENUATOR), out=tmp_path / "xlsx0/result.json")


def test_an_attenuators_dcc_holds_each_attenuation_with_its_uncertainty(tmp_path):
    result = as_real(ATTENUATOR, FAILING)
    tree = valid(tmp_path, "dcc", result)
    point = tree.findall(".//{*}result[@refType='poverka_attenuation_error']//{*}list")[3]
    found = {quantity.get("refType").removeprefix("poverka_"): quantity for quantity in point.iterfind("{*}quantity")}
    values = {kind: float(texts(found[kind], "value")[0]) for kind in found.keys() - {"error"}}
    assert 0 <= values.pop("conformity_probability") < 0.5
    wanted = {"frequency": 8.6e9, "setting": 20, "attenuation": 19.07, "value": 0.93}
    assert values == approx(wanted | {"lower_limit": -0.8, "upper_limit": 0.8}, abs=1e-3)
    budget = checks(result, "attenuation_error")[3].uncertainty
    given = [texts(found["attenuation"], tag)[0] for tag in ("unit", "valueExpandedMU", "coverageFactor")]
    assert (given[0], float(given[1]), float(given[2])) == ("\\decibel", budget.expanded, approx(budget.k, abs=0.01))
    assert (texts(point, "conformity"), texts(tree, "conformity")[0]) == (["fail"], "fail")
    assert texts(tree, "uniqueIdentifier") == ["И-2"]


@pytest.mark.parametrize("example", ["wattmeter-sensors", "wattmeter-feed-through"])
def test_a_wattmeters_dcc_validates_and_holds_every_check(tmp_path, example):
    result = as_real(example, {"device.owner_address": DROP})
    found = valid(tmp_path, "dcc", result).iterfind(".//{*}quantity[@refType='poverka_value']")
    assert sorted(float(texts(one, "value")[0]) for one in found) == sorted(check.value for check in result.checks)


def test_csv_is_as_a_russian_excel_reads_it(tmp_path):
    paths = {path.stem: path for path in export(tmp_path, "csv", as_real(ATTENUATOR, FAILING)).paths}
    assert paths["results"].read_bytes().startswith("\ufeffПоверяемый прибор;Дата;Имитация;".encode())
    row = next(row for row in rows(paths["results"]) if row["Вывод"] == "не соответствует")
    wanted = ["8600000000", "20", "-0,8", "п. 3.2.2.2", "нет"]
    assert [row[key] for key in ("Частота, Гц", "Отметка A, дБ", "Нижний предел", "Пункт", "Имитация")] == wanted
    assert float(row["Значение"].replace(",", ".")) == approx(0.93, abs=1e-3)
    starts = [
        row["Значение"] for row in rows(paths["observations"]) if row["Величина"].endswith("аттенюатор в начале серии")
    ]
    assert starts == ["26,5", "26,5"]


def test_a_workbook_holds_numbers_as_numbers_and_every_reading_of_several_runs(tmp_path):
    wattmeter, runs = simulated(WATTMETER), [simulated("circulator"), as_real(ATTENUATOR)]
    (path,) = export(tmp_path, "xlsx", wattmeter, *runs, reader=EN, out=tmp_path / "all.xlsx").paths
    book = {}
    for sheet in openpyxl.load_workbook(path):
        head, *values = sheet.values
        book[sheet.title] = [dict(zip(head, row, strict=True)) for row in values]
    wanted = [check.value for result in (wattmeter, *runs) for check in result.checks]
    assert [row["Value"] for row in book["Results"]] == approx(wanted, rel=1e-14)
    read = [row["Value"] for row in book["Observations"] if row["Quantity"] == "Power: device under test"]
    assert read == approx([power for found in wattmeter.details.comparisons for power in found.stages[1].meter_w])
    swept = [row for row in book["Observations"] if row["Quantity"] == "Isolation"]
    assert len(swept) == sum(len(trace.values) for trace in runs[0].details.traces if trace.quantity == "isolation")
    assert [row["Simulation"] for row in book["Runs"]] == ["yes", "yes", "no"]
    assert {row["Distribution"] for row in book["Uncertainty"]} == {"normal", "rectangular", "U-shaped"}


LAB_TEXTS = ("name", "verifier", "address", "accreditation", "head", "head_title", "certificate_number")
DEVICE_TEXTS = (
    "model",
    "serial",
    "owner",
    "owner_address",
    "type_name",
    "type_number",
    "modification",
    "record_number",
)
ODD = ["=1+1", "#panic()", "<b>", "../x", '@a;"b" &amp; _(i) $x$ *y*']


@pytest.mark.parametrize("odd", ODD)
def test_users_text_stays_text(tmp_path, odd):
    changes = {"lab": LAB | dict.fromkeys((*LAB_TEXTS, "protocol_number", "notice_number"), odd), "document": odd}
    changes |= {f"device.{key}": odd for key in DEVICE_TEXTS} | {"inspection": {"passed": True, "remarks": odd}}
    changes |= {f"bench.reference.{key}": odd for key in ("serial", "certificate", "reference_number")}
    result = as_real("attenuator-fixed", changes)
    result.checks = checks(result, "vswr")[:1]  # so that no plot is drawn
    result.repeats = [Repeat(time=result.started, name="series", context={}, reason=odd)]
    result.interruptions = [Interruption(stopped=result.started, resumed=result.started, reason=odd, conditions=[])]
    folder = kept(tmp_path / "in/run", result)
    amend(folder, result, {"bench.pads.type_number": odd})
    written = write_documents(folder, result, EN).paths
    written += [path for kind in offered(result) for path in write_export(kind, {folder: result}, RU).paths]
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {
        *written,
        folder / "result.json",
        folder / "documents.json",
    }

    protocol, certificate = (" ".join(pdf_pages(path)) for path in written[:2])
    for text, labels in (
        (
            protocol,
            [
                "protocol No.",
                "Owner",
                "Method of verification",
                "were found.",
                "Series",
                "signature",
                "Name of the type",
            ],
        ),
        (certificate, ["verification No.", "Modification", "Fund", "according to", "registered as No.", "Verifier"]),
    ):
        assert [label for label in labels if f"{label} {odd}" not in text] == []
    upload, dcc = (etree.parse(folder / f"{kind}.xml") for kind in SCHEMAS)
    assert [texts(upload, tag)[0] for tag in ("miOwner", "docTitle", "metrologist", "modification")] == [odd] * 4
    assert [texts(dcc, tag)[0] for tag in ("uniqueIdentifier", "model", "norm", "calibrationLaboratoryCode")] == [
        odd
    ] * 4
    cells = [cell for sheet in openpyxl.load_workbook(folder / "results.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if odd in str(cell.value)} == {"s"}
    assert rows(folder / "runs.csv")[0]["Владелец"] == "'" * (odd[0] in "=@") + odd
    fields = [field for path in folder.glob("*.csv") for row in rows(path) for field in row.values()]
    assert not any(field.startswith(("=", "@", "+")) for field in fields)


def test_control_codes_and_text_that_looks_like_a_number_survive_every_export(tmp_path):
    result = as_real(ATTENUATOR).model_copy(update={"owner": "a\x00b\n\ufffec", "verifier": "0012", "lab": "\t=1"})
    assert texts(valid(tmp_path, "arshin", result), "miOwner") == ["a b  c"]
    assert "a b  c" in texts(valid(tmp_path, "dcc", result), "content")
    (summary,) = rows(export(tmp_path, "csv", result, reader=EN).paths[-1], ",")
    assert [summary[key] for key in ("Owner", "Verifier", "Laboratory")] == ["a b  c", "'0012", "' =1"]
    assert "0012" in list(openpyxl.load_workbook(export(tmp_path, "xlsx", result).paths[0]).worksheets[-1].values)[1]


def test_a_dcc_states_no_conformity_for_a_value_that_has_no_limit(tmp_path):
    (path,) = export(tmp_path, "dcc", as_real("wattmeter-direct")).paths
    results = etree.parse(path).iterfind(".//{*}result")
    stated = {found.get("refType") for found in results if found.find(".//{*}conformity") is not None}
    assert stated == {"poverka_vswr", "poverka_basic_error"}
