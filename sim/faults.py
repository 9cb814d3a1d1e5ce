"""What a simulated instrument or its link can be made to do wrong. docs/link-faults.md describes each kind."""

from dataclasses import dataclass

from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import parse

# These strike a message that holds the text `on`.
ONCE = ("late", "split", "ignore", "reply", "drop", "restart", "dead", "silent")
# These last.
STANDING = (
    *("nul", "echo", "prompt"),
    *("big-endian", "block-no-lf", "block-indefinite", "block-short"),
    *("slow", "clip", "unlevelled", "uncorrected", "other-model", "cp1251"),
    *("no-thru", "coarse-calibration", "power-sweep", "old-firmware"),
)


@dataclass
class Fault:
    kind: str
    on: str = "?"
    after: int = 0  # so many such messages pass first
    times: int = 1
    seconds: float = 15.0  # of "late" and "slow"
    text: str = "9.9E37"  # of "reply"

    def strikes(self, message: bytes) -> bool:
        if self.kind not in ONCE or not self.times or self.on.upper().encode() not in message.upper():
            return False
        self.after -= 1
        self.times -= self.after < 0
        return self.after < 0


def parse_fault(text: str) -> tuple[str, Fault]:
    """The role and the fault in `generator,late,on=FREQ?,seconds=3`."""
    if "," not in text:
        role, kind, *options = [*text.split(","), ""]
    else:
        role, kind, *options = text.split(",")
    if kind not in ONCE + STANDING:
        raise BadValueError(msg("“{text}” is not one of: {allowed}", text=kind, allowed=ONCE + STANDING))
    fault = Fault(kind)
    for option in options:
        key, _, value = option.partition("=")
        if key in ("on", "text"):
            setattr(fault, key, value)
        elif key in ("after", "times", "seconds"):
            setattr(fault, key, (float if key == "seconds" else int)(abs(parse(value, ""))))
        else:
            allowed = ("on", "after", "times", "seconds", "text")
            raise BadValueError(msg("“{text}” is not one of: {allowed}", text=key, allowed=allowed))
    return role, fault
