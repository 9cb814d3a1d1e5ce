"""Benches that name their instruments' files, as a person writes them by hand."""

from datetime import date

import pytest

from poverka.metrology.text import BadValueError
from poverka.sequences.loading import load_job
from support import DROP, job, write_job

METER = """category = "Analyzer"
model = "Our meter"
vswr_error = "5 %"
error = "0.3 dB"
port_vswr = 1.05
"""


def bench_with(tmp_path, text):
    (tmp_path / "things").mkdir()
    (tmp_path / "things/meter.toml").write_text(METER + text, "utf-8")
    changes = {"bench.swr_meter": "things\\meter.toml", "method": DROP}
    changes |= {"bench.sequence": "Attenuator", "bench.method": "Substitution"}
    return load_job(write_job(tmp_path / "job.toml", job("attenuator-fixed", changes))).job.bench


def certificates(*tables):
    return "".join("[[certificates]]\n" + table.replace("; ", "\n") + "\n" for table in tables)


@pytest.mark.parametrize(
    "text",
    [
        certificates('number = "B"; valid_until = 01.03.2031', 'number = "A"; valid_until = 2030-03-01'),
        # After a repair, the later certificate may run out sooner.
        certificates(
            'number = "B"; issued = 2026-06-01; valid_until = 2031-03-01',
            'number = "A"; issued = 2026-01-01; valid_until = 2032-01-01',
        ),
        'certificate = "B"\nvalid_until = 2031-03-01',
    ],
)
def test_the_latest_certificate_holds_and_an_analyzer_serves_as_a_vswr_meter(tmp_path, text):
    meter = bench_with(tmp_path, text).swr_meter
    assert (meter.certificate, meter.valid_until) == ("B", date(2031, 3, 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("valid_until = 2030-01-01\n" + certificates("valid_until = 2031-01-01"), "valid_until: give only one of"),
        (certificates("valid_until = 2030-01-01", "valid_untill = 2031-01-01"), r"certificates\[2\].valid_until"),
        ("valid_until = 2030-01-01\nbnad = 1", "bench.swr_meter.bnad: unknown key"),
        ("", "bench.swr_meter.valid_until: this key is required"),
    ],
)
def test_a_problem_names_the_instruments_own_file(tmp_path, text, words):
    with pytest.raises(BadValueError, match=f"meter.toml: {words}"):
        bench_with(tmp_path, text)
