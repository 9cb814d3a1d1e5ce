"""The encodings of the standard streams."""

import codecs
import io
import os
import stat
import sys
import unicodedata

# For the code pages of Windows' console, which have the Russian letters and little else.
_PLAIN = {
    **dict.fromkeys("«»“”„", '"'),
    **dict.fromkeys("—–−", "-"),
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "µ": "u",
    "μ": "u",
    "×": "x",
    "→": "->",
    "Ω": "Ohm",
    "Γ": "G",
    "≈": "~",
}


def _plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(sign: str) -> str:
    if sign in _PLAIN:
        return _PLAIN[sign]
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    if name.startswith("SUPERSCRIPT"):  # 10² must not become 102
        return "^" + unicodedata.normalize("NFKD", sign).encode("ascii", "replace").decode()
    return unicodedata.normalize("NFKD", sign).encode("ascii", "replace").decode()


def _pipe_encoding(stream: io.TextIOWrapper) -> str:
    """A pipe out of a Windows console is read in the console's code page, as by `more` and `findstr`."""
    if sys.platform != "win32" or os.environ.get("PYTHONUTF8") == "1" or stream is sys.stdin:
        return "utf-8"
    import ctypes

    at_console = any(each and each.isatty() for each in (sys.stdin, sys.stderr))
    page = ctypes.windll.kernel32.GetConsoleOutputCP()
    if page and at_console and stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        return f"cp{page}"
    return "utf-8"


def prepare() -> None:
    """A terminal keeps its own encoding. Files and pipes are UTF-8, but for a pipe out of a Windows console."""
    codecs.register_error("plainly", _plainly)
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else _pipe_encoding(stream)
            stream.reconfigure(encoding=encoding, errors="replace" if stream is sys.stdin else "plainly")
