"""Blanks that are filled in as a person would, from a simulated bench."""

import io
import tomllib

import openpyxl

from poverka.drivers.operator.requests import Balance, Reading
from poverka.records.languages import language
from poverka.runs import examples
from poverka.sequences.loading import resolve
from poverka.sheets.blank import blank_of
from poverka.sheets.filled import read_filled
from poverka.sheets.printing import as_workbook
from poverka.sheets.transcribing import transcript_of
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from support import TODAY, WATTMETER, as_typed, job

HEAD = {1: f"{TODAY:%d.%m.%Y}", 3: "Example laboratory", 4: "Example verifier", 5: "21,5", 6: "55", 7: "100", 8: "да"}


def manual_comparator(changes=None):
    bench = tomllib.loads((examples.FOLDER / "bench-comparator-manual.toml").read_text("utf-8"))
    del bench["example"]
    return job(job(WATTMETER, {"bench": bench}), changes)


def worked_on_paper(raw, seed=0, observations=3, spare_series=False):
    """The blank, and the cells of one who follows its lines from top to bottom. No sequence guides that person."""
    loaded = resolve(raw)
    blank, cells = blank_of(loaded), HEAD | {2: loaded.job.device.serial}
    hands, marks, found_hz = VirtualOperator(simulate(loaded.job, seed).bench), {}, None
    for part in blank.parts:
        made, is_spare, balanced = 1, False, set()
        for position, line in enumerate(part.lines):
            request = line.request
            if line.begins_spare_series:
                is_spare = not spare_series
            elif line.is_fork:
                made += 1
                is_spare = made > observations and any(later.is_fork for later in part.lines[position + 1 :])
            if line.is_fork or is_spare:
                continue
            if isinstance(request, Balance):
                request = request.model_copy(update={"mark": marks[line.block[1]]})
            if line.at_found_frequency:
                request = request.model_copy(update={"frequency_hz": found_hz})
            value = hands.ask(request)
            if not isinstance(request, Reading):
                continue
            cells[blank.number_of(line)] = as_typed(request, float(value))
            if getattr(request, "limits_db", None):
                found_hz = value
            if isinstance(request, Balance):
                balanced.add(line.block)
            elif line.block not in balanced:
                marks[line.block[1]] = value
    return blank, cells


def typed_in(workbook, cells, change=None):
    """The workbook with these values by the numbers of their lines, after `change` has had its worksheet."""
    book, file = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    for number, _, _, value, _ in book.active.iter_rows(max_col=5):
        if (number.value or "").isdecimal() and int(number.value) in cells:
            value.value = cells[int(number.value)]
    if change:
        change(book.active)
    book.save(file)
    return file.getvalue()


def filled_in(blank, cells, change=None):
    return typed_in(as_workbook(blank, "", language("ru")), cells, change)


def transcript(raw, content):
    def load(edit):
        tables = job(raw)
        edit(tables)
        return resolve(tables)

    return transcript_of(read_filled(content, "sheet.xlsx"), load, simulated=True)
