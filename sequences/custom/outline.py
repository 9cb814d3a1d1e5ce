"""A stand-in for a lab's own function, so that its job can be shown and checked with none of the lab's code run."""

import ast
from contextlib import suppress
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, msg
from poverka.sequences.custom.method import MOST_CODE_BYTES, Function
from poverka.sequences.jobs.inputs.files import read_bytes


def stand_in(sequence: str, folder: Path) -> Function:
    """It has the docstring of the function that a job in this folder names, and takes any parameters."""

    def unloaded(run: object, **parameters: Any) -> None:
        raise BadValueError(msg("this needs the code of a lab's own sequence, which is not loaded here"))

    file, _, name = sequence.rpartition(":")
    if file.casefold().endswith(".py"):
        unloaded.__doc__ = _docstring(folder / file.replace("\\", "/"), name)
    return unloaded


def _docstring(path: Path, name: str) -> str | None:
    """Whatever is wrong with the file is reported when it is really loaded."""
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.parse(read_bytes(path, MOST_CODE_BYTES)).body:
            if isinstance(node, ast.FunctionDef) and node.name == name:
                return ast.get_docstring(node)
    return None
