"""Checking, listing, serving and replaying instruments."""

import json
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from poverka.metrology.text import BadValueError, msg
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.loading import JobError, LoadedJob, load_job
from poverka.sim.faults import parse_fault
from poverka.simulation.build import Simulation, simulate


def require_sim(sim: bool, seed: int | None, faults: Sequence[str]) -> None:
    if not sim and (seed is not None or faults):
        raise BadValueError(msg("--fault needs --sim") if faults else msg("--seed needs --sim"))


def faulty_bench(loaded: LoadedJob, seed: int | None, faults: Sequence[str]) -> Simulation:
    simulation = simulate(loaded.job, loaded.job.sim.seed if seed is None else seed)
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
    from poverka.simulation import serve

    found, problems = serve.ports(loaded.job)
    if problems:
        raise JobError([problem.placed(path) for problem in problems])
    return found


def serve(screen: Screen, job: Path, seed: int | None, hands: int, faults: Sequence[str] = ()) -> int:
    from poverka.sim.serving import LOOPBACK
    from poverka.simulation.serve import serving

    loaded = load_job(job, simulated=True)
    ports = served_ports(loaded, job)
    simulation = faulty_bench(loaded, seed, faults)
    with suppress(KeyboardInterrupt), serving(simulation, ports, hands) as port:
        for role, (role_port, gpib) in {**ports, "hands": (port, None)}.items():
            screen.show(f"{role}: {LOOPBACK}:{role_port}" + ("" if gpib is None else f", GPIB {gpib}"))
        command = f"poverka run {job} --hands {port}"
        screen.show(msg("Serving until Ctrl-C. In another terminal: {command}", command=command), "bold")
        while not threading.Event().wait(1):  # a wait with no timeout ignores Ctrl-C on Windows
            pass
    return 0


@interrupting()
def check(screen: Screen, job: Path, sim: bool, as_json: bool, faults: Sequence[str] = ()) -> int:
    from poverka.bench import check as checking

    require_sim(sim, None, faults)
    loaded = load_job(job, simulated=sim)
    findings = []
    for finding in checking.check_bench(loaded.job, faulty_bench(loaded, None, faults) if sim else None):
        findings.append(finding)
        if not as_json:
            checking.show(screen, finding)
    ok = all(finding.status != "failed" for finding in findings)
    if as_json:
        data = {"ok": ok, "instruments": [each.data(screen.language) for each in findings]}
        print(json.dumps(data, indent=1), file=json_stream())
    elif not findings:
        screen.show(msg("The job has no instruments to try."))
    return 0 if ok else 4


def instruments(screen: Screen, model: str | None, as_json: bool) -> int:
    from poverka.cli import listing

    models = listing.chosen(model)
    if as_json:
        print(json.dumps({"tried_on_hardware": False, "models": list(map(listing.data, models))}, indent=1))
    else:
        listing.show(screen, models)
    return 0


def replay(screen: Screen, trace: Path) -> int:
    from poverka.replay import replay as play

    outcome = play(trace)
    screen.show(msg("The drivers did what the trace says. The run ends with: {outcome}", outcome=outcome))
    return 0
