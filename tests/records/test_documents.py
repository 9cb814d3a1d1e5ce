"""Which documents a run gets, what they say, and how they are printed again."""

import io
import json
import shutil
from datetime import date, timedelta

import pytest
from PIL import Image
from pypdf import PdfReader

from papers import FAILING, LAB, as_real, kept, measure, measured_job, pages, simulated
from poverka.metrology.text import BadValueError
from poverka.records.documents import kinds
from poverka.records.documents.amendments import amended
from poverka.records.documents.issue import render, write_documents
from poverka.records.folder import load_result, save_result
from poverka.records.languages import language
from poverka.records.particulars import last_valid_day
from poverka.sequences.jobs.amending import amend
from poverka.sequences.loading import JobError, load_job
from support import ATTENUATOR, DROP, WATTMETER, pdf_pages, poverka, problems, write_job

EN = language("en")
FORM = '#import "layout.typ": doc\nOur form #doc.fields.number for #doc.fields.model, #doc.result.verdict'


def text_of(path):
    return " ".join(pdf_pages(path))


def brief(changes=None):
    """A pass with next to nothing in its protocol, which is quick to print."""
    return as_real(ATTENUATOR, changes).model_copy(update={"checks": []})


def printed(folder, **options):
    return " ".join(map(str, write_documents(folder, load_result(folder), EN, **options).warnings))


@pytest.mark.parametrize(
    ("made", "second"),
    [
        (lambda: as_real(ATTENUATOR), "certificate"),
        (lambda: as_real(ATTENUATOR, FAILING), "notice"),
        (lambda: as_real(ATTENUATOR, {"inspection": {"passed": False, "remarks": "bent"}}), "notice"),
        (lambda: as_real(ATTENUATOR, {"bench.reference.valid_until": "2020-01-01"}), None),
        (lambda: as_real(ATTENUATOR, {"operations": ["vswr"]}), None),
        (lambda: simulated(ATTENUATOR), None),
        (lambda: simulated(ATTENUATOR, FAILING), None),
        (lambda: simulated("circulator").model_copy(update={"simulated": False}), None),
    ],
    ids=["pass", "fail", "defect", "inconclusive", "partial", "simulated pass", "simulated fail", "measurement"],
)
def test_only_a_real_whole_and_decided_verification_gets_more_than_a_protocol(made, second):
    result = made()
    assert kinds.due(result) == ["protocol", *filter(None, [second])]
    for refused in {"certificate", "notice"} - {second}:
        with pytest.raises(ValueError, match=refused):
            render(refused, result, EN)


def test_a_certificate_says_who_verified_what_by_what_and_until_when():
    result = as_real(ATTENUATOR, {"device.interval": "2 года"})
    result.finished = result.finished.replace(year=2026, month=3, day=10)
    (text,) = pages(result, "certificate")
    for wanted in (
        "Свидетельство о поверке № С-5 Действительно до 09.03.2028",
        "RA.RU.000000",
        "00001-77",
        "ГОСТ 8.249-77",
        "рег. № 00002.77.2Р.00000001",
        "№ П-17 от 10.03.2026",
        "периодической поверки",
        " ПРИГОДНЫМ",
        "Руководитель (пример)",
    ):
        assert wanted in text


def test_a_wattmeters_certificate_names_its_sensors_and_gives_their_factors():
    result = as_real("wattmeter-sensors")
    front, back = pages(result, "certificate", "en")
    assert len(result.details.sensors) == 2
    assert all(sensor in front and sensor in back for sensor in result.details.sensors)
    assert back.count("form of Appendix 3") == 2


def test_a_notice_gives_the_reasons_and_no_term():
    (text,) = pages(as_real(ATTENUATOR, FAILING), "notice", "en")
    assert "Notice of unfitness for use No. И-2" in text
    assert "(8.6 GHz, 20 dB): 0.93 dB, against a limit of ±0.8 dB" in text
    assert "UNFIT" in text
    assert not any(word in text for word in ("Valid until", "Sticker", "С-5"))


def test_documents_are_pdf_a_and_the_same_every_time():
    result = as_real(ATTENUATOR)
    first, second = (render("certificate", result, EN) for _ in range(2))
    reader = PdfReader(io.BytesIO(first))
    assert first == second
    assert b"<pdfaid:part>2</pdfaid:part>" in reader.xmp_metadata.stream.get_data()
    assert "/OutputIntents" in reader.trailer["/Root"]


def test_a_letter_that_the_fonts_lack_is_printed_as_its_code():
    result = as_real(ATTENUATOR).model_copy(update={"owner": "Қазақ 中"})
    assert "Қазақ [U+4E2D]" in pages(result, "certificate")[0]


@pytest.mark.parametrize(
    ("verified", "months", "last"),
    [
        ("2026-12-21", 12, "2027-12-20"),
        ("2026-01-01", 12, "2026-12-31"),
        ("2028-02-29", 12, "2029-02-28"),
        ("2026-08-31", 6, "2027-02-28"),
    ],
)
def test_the_last_valid_day(verified, months, last):
    assert str(last_valid_day(date.fromisoformat(verified), months)) == last


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("lab.interval", 12, "not an interval"),
        ("device.interval", "1.5 months", "not an interval"),
        ("lab.sign_cipher", "ABC", "Cyrillic"),
        ("device.sticker", "123", "eleven digits"),
        ("device.year", 84, "four digits"),
        ("lab.protocol_number", "P-{N}", "in braces only"),
        ("lab.protocol_number", "P-{year}", "one counter"),
    ],
)
def test_a_bad_particular_is_refused_before_the_run(key, value, cause):
    (problem,) = problems(ATTENUATOR, {key: value})
    assert problem.startswith(key)
    assert cause in problem


def test_what_is_not_known_is_left_blank_and_named(tmp_path):
    folder = kept(tmp_path / "run", brief({"lab": {}, "device.type_number": DROP}))
    assert "lab.certificate_number, lab.protocol_number, lab.head, device.type_number, device.interval" in printed(
        folder
    )
    assert "Valid until ______" in text_of(folder / "certificate.pdf")


def test_values_given_later_are_checked_together_and_leave_the_result_alone(tmp_path):
    folder = kept(tmp_path / "run", as_real(ATTENUATOR))
    before = (folder / "result.json").read_bytes()
    for wrong, cause in (
        ({"device.sticker": "1"}, "device.sticker: .*eleven"),
        ({"device.stiker": "1"}, "did you mean “device.sticker”"),
        ({"lab.verifier": "Another"}, "cannot be given after the run"),
        ({"lab.sign_on_device": "perhaps"}, "true, false"),
        ({"document": ""}, "document: text"),
        ({"lab.protocol_number": "{n}"}, "lab.counter"),
    ):
        with pytest.raises(BadValueError, match=cause):
            amend(folder, load_result(folder), {"lab.head": "Not kept"} | wrong)
    assert not (folder / "documents.json").exists()
    amend(
        folder,
        load_result(folder),
        {"device.record_number": "111", "device.sticker": "", "bench.pads.type_number": "5-70"},
    )
    amend(folder, load_result(folder), {"device.record_number": "222", "document": "МП 2"})
    now = amended(folder, load_result(folder))
    assert (now.particulars.record_number, now.particulars.sticker, now.document) == ("222", None, "МП 2")
    assert [thing.role for thing in now.instruments if thing.type_number == "5-70"] == ["pads"]
    assert '"111"' in (folder / "documents.json").read_text()
    assert (folder / "result.json").read_bytes() == before


def test_amendments_of_another_run_or_damaged_ones_are_refused(tmp_path):
    folder, other = kept(tmp_path / "a", as_real(ATTENUATOR)), kept(tmp_path / "b", as_real(WATTMETER))
    amend(folder, load_result(folder), {"device.year": "1990"})
    shutil.copy(folder / "documents.json", other)
    with pytest.raises(BadValueError, match="another run"):
        printed(other)
    stored = json.loads((folder / "documents.json").read_text())
    stored["amendments"][0]["key"] = "simulated"
    (folder / "documents.json").write_text(json.dumps(stored))
    with pytest.raises(BadValueError, match="damaged"):
        printed(folder)


@pytest.fixture
def with_form(tmp_path):
    (tmp_path / "form.typ").write_text(FORM)
    Image.new("RGB", (8, 8)).save(tmp_path / "logo.png")
    result = measure(
        measured_job(tmp_path, LAB | {"certificate_template": "form.typ", "logo": "logo.png"}), tmp_path / "run"
    )
    save_result(tmp_path / "run", result.model_copy(update={"checks": []}))
    for name in ("form.typ", "logo.png"):
        (tmp_path / name).unlink()
    return tmp_path / "run"


def test_a_folder_keeps_its_template_and_logo_and_runs_the_template_only_when_asked(with_form):
    certificate = with_form / "certificate.pdf"
    assert "not run unasked" in printed(with_form)
    assert "Certificate of verification No. С-5" in text_of(certificate)
    assert len(PdfReader(certificate).pages[0].images) == 1
    printed(with_form, own_templates=True)
    assert "Our form С-5 for Pad, pass" in text_of(certificate)
    printed(with_form)
    assert "Our form" in text_of(certificate)
    printed(with_form, own_templates=False)
    assert "Our form" not in text_of(certificate)


def test_a_kept_template_that_was_changed_is_not_run(with_form):
    next((with_form / "files").glob("*form.typ")).write_text("Other")
    assert "has been changed" in printed(with_form, own_templates=True)
    assert "FIT for use" in text_of(with_form / "certificate.pdf")


@pytest.mark.parametrize(
    ("key", "content", "cause"),
    [
        ("certificate_template", b"fine\n#nonsense", "line 2: unknown variable"),
        ("certificate_template", b'#read("../run/result.json")', "line 1"),
        ("logo", b"\x89PNG torn", "cannot be typeset"),
    ],
)
def test_a_faulty_template_or_logo_costs_no_document(tmp_path, key, content, cause):
    folder = kept(tmp_path / "run", as_real(ATTENUATOR, {"inspection": {"passed": False, "remarks": "bent"}}))
    (tmp_path / "file").write_bytes(content)
    amend(folder, load_result(folder), {f"lab.{key.replace('certificate', 'notice')}": str(tmp_path / "file")})
    assert cause in printed(folder, own_templates=True)
    assert "UNFIT for use" in text_of(folder / "notice.pdf")


def test_a_template_cannot_lose_the_mark_of_a_simulation(tmp_path):
    result = simulated(ATTENUATOR, {"inspection": {"passed": False, "remarks": "bent"}})
    own = pages(result, code="en", template=b"#set page(header: none)\none #pagebreak() two")
    assert ["SIMULATION: no real" in page for page in own] == [True, True]
    folder = kept(tmp_path / "run", result)
    (tmp_path / "form.typ").write_text("one\n#set page(foreground: none)\ntwo")
    amend(folder, load_result(folder), {"lab.protocol_template": str(tmp_path / "form.typ")})
    assert "foreground" in printed(folder, own_templates=True)
    assert all("SIMULATION: no real" in page for page in pdf_pages(folder / "protocol.pdf"))


def test_the_files_of_a_lab_are_checked_with_the_job(tmp_path):
    (tmp_path / "logo.png").write_text("<svg/>")
    lab = LAB | {"logo": "logo.png", "notice_template": "gone.typ", "protocol_number": "{n}"}
    with pytest.raises(JobError) as refusal:
        load_job(measured_job(tmp_path, lab))
    assert [str(problem).split(": ")[1] for problem in refusal.value.problems] == [
        "lab.logo",
        "lab.notice_template",
        "lab.counter",
    ]


@pytest.mark.slow
def test_from_the_lab_file_to_the_upload_as_a_user_does_it(tmp_path):
    office = tmp_path / "office"
    office.mkdir()
    (office / "form.typ").write_text(FORM)
    own = {"certificate_number": "C-{n:3}", "counter": ".", "certificate_template": "form.typ"}
    write_job(office / "lab.toml", LAB | own)
    ran = poverka("run", measured_job(tmp_path, "office/lab.toml"), "--out", "run", cwd=tmp_path)
    assert (ran.returncode, "certificate.pdf" in ran.stdout, "device.type_number" in ran.stderr) == (0, True, True)
    assert "Our form C-001" in text_of(tmp_path / "run/certificate.pdf")

    unasked = poverka("report", "run", "--set", "device.type_number=1-77", cwd=tmp_path)
    assert (unasked.returncode, "--templates own" in unasked.stderr) == (2, True)
    keys = ["--set", "device.type_number=1-77", "--set", "bench.analyzer.type_number=2-77"]
    assert poverka("report", "run", *keys, "--templates", "built-in", "--lang", "en", cwd=tmp_path).returncode == 0
    assert "No. C-001" in text_of(tmp_path / "run/certificate.pdf")

    sent = poverka("export", "run", "--to", "arshin", cwd=tmp_path)
    assert (sent.returncode, "sticker" in sent.stderr) == (0, False)
    day = load_result(tmp_path / "run").finished.date()
    upload = (tmp_path / "run/arshin.xml").read_text("utf-8")
    assert date.fromisoformat(upload.split("validDate>")[1][:10]) - day in (timedelta(364), timedelta(365))
    assert poverka("audit", "run", cwd=tmp_path).returncode == 0
