"""Tables for a terminal."""

from collections.abc import Sequence

from poverka.metrology.text import Language


def aligned(language: Language, rows: Sequence[Sequence[object]], sides: str) -> list[str]:
    """A line for each row. `sides` has "<" or ">" for each column."""
    cells = [[language.say(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            ["", *(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True))]
        ).rstrip()
        for row in cells
    ]
