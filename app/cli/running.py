"""The commands that run a job."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.shared import Faults, JobPath, Lang, OperatorKind, RunPath, Seed, Sim, commands, do

Who = Annotated[OperatorKind | None, typer.Option(help="Who answers. A dry run needs nobody.")]
Hands = Annotated[int | None, typer.Option(min=1, max=65535, metavar="PORT", help="The hands' port of `sim serve`.")]

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[Path, typer.Option(help="Where the two run folders go.")] = Path("runs"), lang: Lang = None
) -> None:
    """Verify an attenuator and a wattmeter on the simulated bench."""
    do(lang, lambda screen: commands("running").demo(screen, out, lang))


@app.command()
def init(
    example: Annotated[str, typer.Argument(help="The name of an example.")] = "attenuator-substitution",
    out: Annotated[Path, typer.Option(help="Where the files go.")] = Path(),
    bench: Annotated[str | None, typer.Option(help="Another example bench, such as recorder or table.")] = None,
    lang: Lang = None,
) -> None:
    """Write a commented job and bench to start from."""
    do(lang, lambda screen: commands("running").init(screen, example, out, bench))


@app.command()
def run(
    job: JobPath,
    sim: Sim = False,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option(help="The run folder (default: a new one under runs).")] = None,
    operator: Who = None,
    hands: Hands = None,
    fault: Faults = None,
    lang: Lang = None,
) -> None:
    """Run a verification."""
    options = {"sim": sim, "seed": seed, "out": out, "operator": operator, "hands": hands, "lang": lang}
    as_json = operator is OperatorKind.JSON
    do(lang, lambda screen: commands("running").run(screen, job, faults=fault or (), **options), as_json)


@app.command()
def resume(
    folder: RunPath,
    operator: Who = None,
    hands: Hands = None,
    trust: Annotated[bool, typer.Option("--trust", help="Run the code and templates that the folder names.")] = False,
    resource: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=RESOURCE", help="An instrument's new address.")
    ] = None,
    code: Annotated[Path | None, typer.Option(metavar="FILE", help="A mended file of your own sequence.")] = None,
    lang: Lang = None,
) -> None:
    """Switch RF off, and go on with a run that was interrupted."""
    do(
        lang,
        lambda screen: commands("running").resume(screen, folder, operator, hands, lang, trust, resource or (), code),
        as_json=operator is OperatorKind.JSON,
    )


@app.command()
def audit(
    folder: RunPath,
    printed: Annotated[str | None, typer.Option("--hash", help="The hash that the signed protocol prints.")] = None,
    lang: Lang = None,
) -> None:
    """Check a run's journal, and recompute its result."""
    do(lang, lambda screen: commands("running").audit(screen, folder, printed))
