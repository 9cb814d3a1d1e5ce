"""`poverka check`: trying the instruments of a job, with RF off."""

import json
import sys

from poverka.bench.check import Finding, check_bench
from poverka.cli.common.simulating import faulty_bench, require_sim
from poverka.cli.ending import STOPPED, reporting
from poverka.cli.options import Faults, JobPath, Json, Lang, Sim
from poverka.drivers.operator import part_name
from poverka.metrology.text import msg
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.loading import load_job

_STEPS = {
    "identify": msg("identity"),
    "rf_off": msg("output off"),
    "prepare": msg("set-up"),
    "tune": msg("tuning"),
    "set": msg("setting"),
    "zero": msg("zeroing"),
    "read": msg("reading"),
}


def command(job: JobPath, sim: Sim = False, as_json: Json = False, fault: Faults = None, lang: Lang = None) -> None:
    """Declares the arguments of `poverka check`."""
    with reporting(lang, as_json) as screen, interrupting():
        require_sim(sim, None, fault or ())
        loaded = load_job(job, simulated=sim)
        simulation = None
        if sim:
            simulation = faulty_bench(loaded, None, fault or ())
        findings = []
        for finding in check_bench(loaded.job, simulation):
            findings.append(finding)
            if not as_json:
                _show(screen, finding)
        ok = all(finding.status != "failed" for finding in findings)
        if as_json:
            data = {"ok": ok, "instruments": [each.data(screen.language) for each in findings]}
            print(json.dumps(data, indent=1), file=json_stream())
        elif not findings:
            screen.show(msg("The job has no instruments to try."))
    if not ok:
        sys.exit(STOPPED)


def _show(screen: Screen, finding: Finding) -> None:
    words = {"ok": msg("OK"), "failed": msg("FAILED"), "by_hand": msg("worked by hand")}
    style = {"ok": "green", "failed": "bold red", "by_hand": ""}[finding.status]
    screen.show(msg("{place}: {cause}", place=part_name(finding.part), cause=words[finding.status]), style)
    if finding.identity and finding.identity.text:
        screen.show(f"    {finding.identity.text}")
    if finding.passed:
        screen.show(msg("tried: {steps}", steps=tuple(_STEPS[name] for name in finding.passed)), before="    ")
    if correction := getattr(finding.identity, "correction", None):
        screen.show(msg("error correction: {state}", state=correction), before="    ")
    for message, colour in ((finding.caveat, "yellow"), (finding.problem, "red")):
        if message:
            screen.show(message, colour, before="    ")
