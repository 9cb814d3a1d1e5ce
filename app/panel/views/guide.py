"""The steps from an empty folder to a first verification."""

from dataclasses import dataclass

from poverka.metrology.text import Message, msg
from poverka.register.shelves import Register, lab_table


@dataclass(frozen=True)
class Step:
    """`link` is where it is done."""

    title: Message
    words: Message
    link: str
    done: bool


def steps(register: Register) -> list[Step]:
    """None are left once all are done."""
    types = register.entries("types")
    found = [
        Step(
            msg("The laboratory"),
            msg("Its name, its verifiers, and how its documents are numbered."),
            "/register/edit?shelf=lab",
            bool(lab_table(register.lab()).get("name")),
        ),
        Step(
            msg("A device type"),
            msg("What you verify, with the values from its passport."),
            "/register/new?shelf=types",
            bool(types),
        ),
        Step(
            msg("Your instruments"),
            msg("Each once, with its passport and its certificate. More can be added from the bench's diagram."),
            "/register/new?shelf=instruments",
            bool(register.entries("instruments")),
        ),
        Step(
            msg("A bench"),
            msg("Put the instruments on the method's diagram, and see whether they are accurate enough."),
            "/register/new?shelf=benches",
            any(register.benches_for(entry.choice("sequence")) for entry in types),
        ),
    ]
    if all(step.done for step in found):
        return []
    return found
