"""Measured files that a browser has sent. It knows each only by a name that was made here, and never by a path."""

import hashlib
import re
from pathlib import Path, PureWindowsPath

from poverka.metrology.text import BadValueError, msg
from poverka.panel.forms.fields import Field, offered
from poverka.panel.forms.values import Rows
from poverka.panel.process.messages import Changes
from poverka.records.folder import safe_name, write_whole
from poverka.sequences.jobs.described import keys_of
from poverka.sequences.jobs.inputs.paths import relative
from poverka.sequences.jobs.meters import AnalyzerSpec

FOLDER = "uploads"
ANALYZER = ("bench", "analyzer")
_NAME = re.compile(r"[0-9a-f]{8}-[\w.-]*\.(s\d+p|ts|csv)", re.IGNORECASE)


def field() -> Field:
    """Its rows give what each file holds, and the file's name."""
    return Field((*ANALYZER, "files"), keys_of(AnalyzerSpec)["files"], "files", [], {})


def keep(root: Path, name: str, content: bytes) -> str:
    """Save a file in the lab's folder, and give the name that a form may then use."""
    kept = f"{hashlib.sha256(content).hexdigest()[:8]}-{safe_name(PureWindowsPath(name).name)}"
    if not _NAME.fullmatch(kept):
        raise BadValueError(msg("{name} is neither a Touchstone file, such as .s2p, nor a CSV export", name=name))
    (root / FOLDER).mkdir(exist_ok=True)
    write_whole(root / FOLDER / kept, content)
    return kept


def require_kept(rows: Rows, root: Path) -> None:
    """Raise BadValueError unless every row names a file that `keep` has saved."""
    for _, name in rows:
        if not (_NAME.fullmatch(name) and (root / FOLDER / name).is_file()):
            raise BadValueError(msg("“{text}” cannot be set from the panel", text=name))


def changes(rows: Rows, root: Path, bench_folder: Path) -> Changes:
    """What makes a job take these files in place of its analyzer's own sweeps."""
    files: dict[str, list[str]] = {}
    for holds, name in rows:
        files.setdefault(holds, []).append(relative(root / FOLDER / name, bench_folder))
    dropped = [
        "file",
        "files",
        "visa",
        "table",
        "rs232",
        "recorder",
        *(key.name for key in offered(AnalyzerSpec, "link")),
    ]
    found: Changes = [((*ANALYZER, key), None) for key in dropped]
    if "" not in files:
        return [*found, ((*ANALYZER, "files"), files)]
    if len(rows) > 1:
        raise BadValueError(msg("beside each file, say which setting or which ports it holds"))
    return [*found, ((*ANALYZER, "file"), files[""][0])]
