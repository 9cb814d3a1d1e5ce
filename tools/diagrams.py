"""Draws the manual's diagrams, in both languages. Each is rows of boxes that are joined from left to right."""

import textwrap
from html import escape
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "docs/pictures"
_WIDTH, _HEIGHT, _GAP, _ROW, _MARGIN = 112, 58, 18, 108, 14
# A box is "English|Russian". A star marks the one that is verified.
_GENERATOR, _PAD, _DEVICE = "Generator|Генератор", "Pad|Развязка", "*Device|Поверяемый прибор"
_PORT_1, _PORT_2 = "Analyzer, port 1|Анализатор, порт 1", "Analyzer, port 2|Анализатор, порт 2"
_THROUGH, _ABSORBING = "Feed-through reference|Проходной эталон", "Absorbing reference|Поглощающий эталон"
_FRONT, _BEHIND = "Feed-through comparator|Проходной компаратор", "Absorbing comparator|Поглощающий компаратор"
_COMBINER = "*Combiner|Устройство сложения"
Row = tuple[str, list[str]]
DIAGRAMS: dict[str, list[Row]] = {
    "attenuator": [
        (
            "Substitution|Замещение",
            [_GENERATOR, _PAD, _DEVICE, _PAD, "Reference|Эталон", _PAD, "Indicator|Индикатор"],
        ),
        (
            "Attenuation meter|Измеритель ослабления",
            [_GENERATOR, _PAD, _DEVICE, _PAD, "Attenuation meter|Измеритель ослабления"],
        ),
        ("Analyzer|Анализатор", [_PORT_1, _DEVICE, _PORT_2]),
        ("VSWR|КСВН", ["VSWR meter|Измеритель КСВН", _DEVICE, "Load|Нагрузка"]),
    ],
    "wattmeter": [
        ("Figure 4|Чертёж 4", [_GENERATOR, _THROUGH, _DEVICE]),
        ("Figure 5: first|Чертёж 5: сначала", [_GENERATOR, _FRONT, _ABSORBING]),
        ("then|затем", [_GENERATOR, _FRONT, _DEVICE]),
        ("Figure 6|Чертёж 6", [_GENERATOR, _DEVICE, _ABSORBING]),
        ("Figure 7: first|Чертёж 7: сначала", [_GENERATOR, _THROUGH, _BEHIND]),
        ("then|затем", [_GENERATOR, _DEVICE, _BEHIND]),
    ],
    "circulator": [
        (
            "Isolation 2→1. Port 3 has the fixed or the sliding load|"
            "Развязка 2→1. На плече 3 стоит неподвижная или подвижная нагрузка",
            [_PORT_1, "*Circulator, from 2 to 1|Циркулятор, из 2 в 1", _PORT_2],
        ),
    ],
    "combiner": [
        (
            "Loss: input to output. Isolation: input to input. Each free port has a load|"
            "Потери: вход — выход. Развязка: вход — вход. На каждом свободном порте стоит нагрузка",
            [_PORT_1, _COMBINER, _PORT_2],
        ),
        ("With a voltmeter|С вольтметром", [_GENERATOR, _COMBINER, "RF voltmeter|Вольтметр ВЧ"]),
    ],
}
CONCEPTS: list[Row] = [
    (
        "Measuring writes the journal. All that follows is worked out from it|",
        ["Job|", "Bench, real or simulated|", "*Journal|", "Result|", "Documents|"],
    )
]


def _said(words: str, language: int) -> str:
    return words.removeprefix("*").split("|")[language]


def _box(words: str, x: int, y: int, language: int) -> str:
    fill = "#e8f0fd" if words.startswith("*") else "#fff"
    lines = textwrap.wrap(_said(words, language), 13)
    parts = [f'<rect x="{x}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" rx="6" fill="{fill}" stroke="#14202e"/>']
    for number, line in enumerate(lines):
        level = y + _HEIGHT // 2 + 5 + 16 * number - 8 * (len(lines) - 1)
        parts.append(f'<text x="{x + _WIDTH // 2}" y="{level}" text-anchor="middle">{escape(line)}</text>')
    return "".join(parts)


def draw(rows: list[Row], language: int) -> str:
    width = 2 * _MARGIN + max(6, *(len(boxes) for _, boxes in rows)) * (_WIDTH + _GAP) - _GAP
    size = f'width="{width}" height="{len(rows) * _ROW}"'
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">']
    parts.append(f'<rect {size} fill="#fff"/>')
    for number, (title, boxes) in enumerate(rows):
        y = number * _ROW + 36
        parts.append(f'<text x="{_MARGIN}" y="{y - 10}" font-weight="bold">{escape(_said(title, language))}</text>')
        for place, words in enumerate(boxes):
            x = _MARGIN + place * (_WIDTH + _GAP)
            parts.append(_box(words, x, y, language))
            if place:
                arrow = f"M{x - _GAP} {y + _HEIGHT // 2}h{_GAP}l-6 -4v8l6 -4"
                parts.append(f'<path d="{arrow}" stroke="#14202e" fill="#14202e"/>')
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    (FOLDER / "concepts.svg").write_text(draw(CONCEPTS, 0), "utf-8")
    for name, diagram in DIAGRAMS.items():
        (FOLDER / f"{name}.svg").write_text(draw(diagram, 0), "utf-8")
        (FOLDER / f"{name}-ru.svg").write_text(draw(diagram, 1), "utf-8")
