"""A lab with runs to file, and the answers of Аршин. Every name and number here is made up."""

from papers import LAB, measure, measured_job
from poverka.records.archive.search import open_archive
from poverka.sequences.jobs.amending import amend


def verify_three_pads(root):
    """The second fails."""
    for serial, loss_db in (("1", 10.1), ("2", 11.0), ("3", 10.1)):
        folder = root / "runs" / serial
        result = measure(measured_job(root, LAB, loss_db, serial), folder)
        amend(folder, result, {"device.type_number": "00001-77", "bench.analyzer.type_number": "00003-77"})
    (root / "lab.toml").write_text('accreditation = "RA.RU.000000"\nfiling_days = 5\n', "utf-8")


def answer(*numbers, echo=()):
    records = []
    for position, number in enumerate(numbers):
        said = f"<success><globalID>{number}</globalID></success>" if number else "<error>no such type</error>"
        repeated = f"<manufactureNum>{echo[position]}</manufactureNum>" if echo else ""
        records.append(f"<record>{repeated}<result>{said}</result></record>")
    return f'<protocol xmlns="urn:x"><appProcessed>{"".join(records)}</appProcessed></protocol>'.encode()


def numbers(lab):
    return [each.record_number for each in sorted(open_archive(lab / "runs").runs, key=lambda each: each.folder)]
