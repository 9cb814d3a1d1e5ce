"""The simulated bench as the command line describes it."""

from collections.abc import Sequence
from pathlib import Path

from poverka.metrology.text import BadValueError, msg
from poverka.sequences.loading import JobError, LoadedJob
from poverka.sim.faults import parse_fault
from poverka.simulation.build import Simulation, simulate


def require_sim(sim: bool, seed: int | None, faults: Sequence[str]) -> None:
    """Refuse the simulator's options on a real bench."""
    if sim:
        return
    if faults:
        raise BadValueError(msg("--fault needs --sim"))
    if seed is not None:
        raise BadValueError(msg("--seed needs --sim"))


def faulty_bench(loaded: LoadedJob, seed: int | None, faults: Sequence[str]) -> Simulation:
    """The job's simulated bench, with what `--seed` and `--fault` ask for."""
    if seed is None:
        seed = loaded.job.sim.seed
    simulation = simulate(loaded.job, seed)
    for text in faults:
        try:
            role, fault = parse_fault(text)
            if role not in simulation.twins:
                raise BadValueError(
                    msg("“{text}” is not one of: {allowed}", text=role, allowed=tuple(simulation.twins))
                )
        except BadValueError as error:
            raise error.within("--fault") from error
        simulation.twins[role].inject(fault)
    return simulation


def served_ports(loaded: LoadedJob, path: Path) -> dict[str, tuple[int, int | None]]:
    """Each role's port and GPIB address. Raises unless every instrument is on loopback."""
    from poverka.simulation import serve  # only a served bench needs it

    found, problems = serve.ports(loaded.job)
    if problems:
        raise JobError([problem.placed(path) for problem in problems])
    return found
