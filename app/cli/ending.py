"""How a command ends: every fault becomes a message and an exit status."""

import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from poverka.metrology.text import BadValueError, PoverkaError, msg
from poverka.operators.json_output import reserving_stdout

if TYPE_CHECKING:
    from poverka.operators.screen import Screen

BAD_INPUT, STOPPED = 2, 4


@contextmanager
def reporting(lang: str | None, as_json: bool = False) -> "Iterator[Screen]":
    """Give a command its screen, and exit with a message if it raises. With `as_json`, only JSON goes to stdout."""
    from poverka.operators.screen import Screen  # `--help` and `--version` need neither
    from poverka.records.languages import language, locale_code

    reader = language(str(lang or locale_code()))
    status = STOPPED
    try:
        with ExitStack() as stack:
            if as_json:
                stack.enter_context(reserving_stdout())
            yield Screen(reader)
        return
    except BadValueError as error:
        status, message = BAD_INPUT, error.message
    except PoverkaError as error:
        message = msg("Stopped: {cause}", cause=error.message)
    except KeyboardInterrupt:
        message = msg("Stopped: {cause}", cause=msg("interrupted"))
    except OSError as error:
        message = msg("Stopped: {cause}", cause=str(error))
    except MemoryError:
        message = msg("Stopped: {cause}", cause=msg("this PC has too little free memory"))
    except Exception:
        message = msg(
            "Stopped by a fault in poverka itself. Please report this:\n{trace}", trace=traceback.format_exc()
        )
    with suppress(OSError):
        Screen(reader, stderr=True).show(message, "red")
    raise SystemExit(status)
