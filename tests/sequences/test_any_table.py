"""Passport tables in random layouts and spellings. Each is read as the clean table or refused, and never misread.

POVERKA_TABLE_SEEDS sets how many are tried.
"""

import csv
import io
import os
import random
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import product

import openpyxl
import pytest
from pydantic import TypeAdapter, ValidationError
from pytest import approx

from poverka.metrology.text import BadValueError
from poverka.sequences.jobs import fields
from poverka.sequences.jobs.inputs.tables import read_table

SEEDS = int(os.environ.get("POVERKA_TABLE_SEEDS", "300"))


@dataclass
class Quantity:
    """`thousandths` bound its values, as a job would write them."""

    key: str
    field: object
    titles: tuple
    unit: str
    thousandths: tuple
    signs: tuple = ("",)
    by_setting: bool = False


AT_MOST = ("", "", "≤", "не более ", "<= ")
QUANTITIES = [
    Quantity("correction", fields.CorrectionTable, ("Поправка", "Correction"), "dB", (-900, 900), by_setting=True),
    Quantity(
        "tolerance", fields.DecibelTable, ("Допуск", "Tolerance"), "dB", (100, 990), ("", "±", "+/-", "≤ ±"), True
    ),
    Quantity("error", fields.PercentTable, ("Погрешность", "Uncertainty"), "%", (500, 5000), ("", "±", "не более ")),
    Quantity("factor", fields.FactorTable, ("Кк", "Cal Factor", "Коэффициент калибровки"), "", (850, 999)),
    Quantity("vswr_limit", fields.VswrTable, ("КСВН, не более", "VSWR"), "", (1050, 1900), AT_MOST),
    Quantity("isolation_limit", fields.LeastLossTable, ("Развязка", "Isolation"), "dB", (15000, 30000), ("", "≥")),
]
NEIGHBOURS = ["Ослабление, дБ", "Погрешность, дБ", "Phase", "КСВН выхода", "Reflection", "X", "Температура"]
UNITS = {"dB": ("dB", "дБ", "дB"), "%": ("%",), "GHz": ("GHz", "ГГц", "ГГЦ"), "MHz": ("MHz", "МГц", "MГц")}
UNIT_FORMS = ("{t}, {u}", "{t} ({u})", "{t} [{u}]", "{t}, {u} (k=2)", "{t} in {u} as left", "{t}, {u} (отн. 50 МГц)")
BAND_FORMS = ("до {b}", "up to {b}", "от {a} до {b}", "св. {a} до {b} включ.", "{a}–{b}", "{a} - {b}", "{a}…{b}")
SPOILT = ("", "#DIV/0!", "—", "н/д", "O,5", "0,5*", "около 1", "1,2,3", "0,1/0,2", "[1]", "?")
CAPTIONS = (["Таблица 3. Результаты калибровки"], ["Зав. №", "0412"], ["Дата", "21.12.2026"], [])
FOOTERS = (
    ["Примечание: при 20 °С, 50 Ом"],
    ["1 Значения даны для входа"],
    ["Поверитель", "Иванов"],
    ["21.12.2026"],
    [],
)


class Certificate:
    """A random table: `truth` by frequency and setting, and `rows` of cells as somebody might have typed them."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.quantity = chance.choice(QUANTITIES)
        self.mark = chance.choice(".,")
        self.edges = sorted(chance.sample(range(100, 18_000, 50), chance.randint(3, 6)))  # in MHz
        self.keyed = chance.choice(["points", "points", "words", "edges"])
        self.frequency_unit = chance.choice(["GHz", "MHz"])
        self.band_form = chance.choice(BAND_FORMS)
        self.shape = chance.choice(["long", "wide", "merged"]) if self.quantity.by_setting else "one key"
        if self.shape in ("wide", "merged") and self.keyed == "edges":
            self.keyed = "words"
        self.settings = [0] if self.shape == "one key" else [10, 20, 30]
        self.indices = range(1, len(self.edges))
        self.truth = {
            point: Decimal(chance.randint(*self.quantity.thousandths) // 10) / 100
            for point in product(self.indices, self.settings)
        }
        self.options, self.merged = {}, []
        self._choose_title()
        self.spoilt = chance.choice(list(self.truth)) if chance.random() < 0.15 else None
        self.header, self.body = self._across() if self.shape in ("wide", "merged") else self._down()

    def _choose_title(self):
        chance, unit = self.chance, self.quantity.unit
        self.name, self.scale, self.cell_unit = chance.choice(self.quantity.titles), 1, ""
        self.title = self.name
        if self.quantity.key == "factor" and chance.random() < 0.5:
            unit, self.scale = "%", 100
        if not unit:
            return
        spelled, place = chance.choice(UNITS[unit]), chance.choice(["title", "title", "cells", "job", "scaled"])
        if place == "cells" or self.shape == "wide":
            self.cell_unit = f" {spelled}"
        elif place == "job":
            self.options["unit"] = spelled
        elif place == "scaled":
            self.title = f"{self.name}, {chance.choice(['×10⁻³', '10^-3', 'x0.001'])} {spelled}"
            self.scale *= 1000
        else:
            self.title = chance.choice(UNIT_FORMS).format(t=self.name, u=spelled)

    def number(self, value):
        return f"{Decimal(value).normalize():f}".replace(".", self.mark)

    def frequency(self, index):
        return self.number(Decimal(self.edges[index]) / (1000 if self.frequency_unit == "GHz" else 1))

    def frequency_key(self, index, unit=""):
        if self.keyed == "points":
            return self.frequency(index) + unit
        return self.band_form.format(a=self.frequency(index - 1), b=self.frequency(index) + unit)

    def value(self, point):
        if point == self.spoilt:
            return self.chance.choice(SPOILT)
        text = self.number(self.truth[point] * self.scale).replace("-", self.chance.choice(["-", "−", "—", "минус "]))
        return self.chance.choice(self.quantity.signs) + text + self.cell_unit

    def _down(self):
        """One row for each value, with other columns on either side."""
        chance, unit = self.chance, self.chance.choice(UNITS[self.frequency_unit])
        points = sorted(self.truth, key=lambda point: point[::-1])
        if self.keyed == "edges":
            low, high = chance.choice([("От", "До"), ("Частота от", "Частота до"), ("f min", "f max"), ("From", "To")])
            keys = [[f"{low}, {unit}", *(self.frequency(index - 1) for index, _ in points)]]
            keys.append([f"{high}, {unit}", *(self.frequency(index) for index, _ in points)])
        else:
            title, in_cells = chance.choice(["Частота", "Frequency", "f", "Диапазон частот"]), chance.random() < 0.3
            cells = [self.frequency_key(index, f" {unit}" if in_cells else "") for index, _ in points]
            keys = [[title if in_cells else f"{title}, {unit}", *cells]]
        if self.shape == "long":
            keys.insert(0, ["Отметка, дБ", *(str(setting) for _, setting in points)])
        others = [[self.title, *map(self.value, points)]]
        for title in chance.sample(NEIGHBOURS, chance.choice([0, 0, 1, 2])):
            others.append([title, *(self.number(Decimal(chance.randint(101, 199)) / 100) for _ in points)])
        if len(others) > 1 and chance.random() < 0.6:
            self.options["column"] = self.title
        if chance.random() < 0.3:
            others.append(["Примечание", *(chance.choice(["", "ок", "до 0,5 Вт; см. п. 2"]) for _ in points)])
        chance.shuffle(others)
        serial = [["№", *(str(n + 1) for n in range(len(points)))]] if chance.random() < 0.3 else []
        header, *body = map(list, zip(*serial, *keys, *others, strict=True))
        return [header], body

    def _across(self):
        """Settings down the side, and frequencies along the top."""
        unit = self.chance.choice(UNITS[self.frequency_unit])
        body = [[str(at), *(self.value((index, at)) for index in self.indices)] for at in self.settings]
        in_heading = self.shape == "merged" and self.chance.random() < 0.5
        points = [self.frequency_key(index, "" if in_heading else f" {unit}") for index in self.indices]
        if self.shape == "wide":
            return [["Отметка, дБ", *points]], body
        heading = f"{self.title}, на частоте, {unit}" if in_heading else f"{self.title}, на частоте"
        self.merged = [(0, 0, 1, 0), (0, 1, 0, len(points))]
        return [["Отметка, дБ", heading, *[""] * (len(points) - 1)], ["", *points]], body

    def saved(self):
        chance, rows = self.chance, self.header + self.body
        if chance.random() < 0.2:
            rows = [list(column) for column in zip(*rows, strict=True)]
            self.merged = [(left, top, right, bottom) for top, left, bottom, right in self.merged]
        captions = chance.sample(CAPTIONS, chance.randint(0, 2))
        margin = [""] * chance.choice([0, 0, 0, 1])
        rows = [margin + row for row in captions + rows + chance.sample(FOOTERS, chance.randint(0, 3))]
        if chance.random() < 0.3:
            return self._workbook(rows, len(captions) + 1, len(margin) + 1)
        text = io.StringIO()
        csv.writer(text, delimiter=chance.choice(";;\t,|")).writerows(rows)
        return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))

    def _workbook(self, rows, down, across):
        book, saved = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            is_plain = [re.fullmatch(r"-?\d+([.,]\d+)?", cell) for cell in row]
            book.active.append([float(c.replace(",", ".")) if p else c for c, p in zip(row, is_plain, strict=True)])
        for top, left, bottom, right in self.merged:
            book.active.merge_cells(None, top + down, left + across, bottom + down, right + across)
        book.save(saved)
        return saved.getvalue()

    def probes(self):
        """Frequencies and settings with the value that is right there: in a sub-band, at its top and in its middle."""
        for (index, setting), value in self.truth.items():
            yield self.edges[index] * 1e6, setting, float(value)
            if self.keyed != "points":
                yield (self.edges[index - 1] + self.edges[index]) / 2 * 1e6, setting, float(value)


def outcome(seed):
    certificate = Certificate(seed)
    quantity = certificate.quantity
    try:
        table = read_table(certificate.saved(), "t", certificate.options, [], quantity.key)
        passport = TypeAdapter(quantity.field).validate_python(table)
    except (BadValueError, ValidationError) as refusal:
        passport, cause = None, str(refusal)
    if passport is None:
        assert re.match(r"(line|column) \d+: |name the `column`", cause), (seed, cause)
        return "spoilt" if certificate.spoilt else "refused"
    assert not certificate.spoilt, seed
    for frequency, setting, value in certificate.probes():
        assert passport.at(frequency, setting) == approx(value), seed
    return "read"


@pytest.mark.slow
def test_a_table_is_read_rightly_or_refused_with_its_place():
    outcomes = [outcome(seed) for seed in range(SEEDS)]
    assert outcomes.count("read") > 4 * outcomes.count("refused")  # of those with no spoilt cell
    assert outcomes.count("spoilt") > 0.1 * SEEDS
