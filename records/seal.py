"""The seal that ends a journal: the hash of the result that was given for it."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any


def seal_of(result: Mapping[str, Any]) -> str:
    """The SHA-256 of a result as JSON gives it, whatever its layout.

    `journal_hash` is left out: it is the hash of the very line that holds the seal.
    """
    sealed = {key: value for key, value in result.items() if key != "journal_hash"}
    return hashlib.sha256(json.dumps(sealed, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
