"""`poverka plan`: what a job will take, and what it can decide."""

import json
import sys

from poverka.analysis.plan import plan_report, planning
from poverka.cli.ending import STOPPED, reporting
from poverka.cli.options import JobPath, Json, Lang
from poverka.metrology.text import msg
from poverka.operators.json_output import json_stream
from poverka.sequences.loading import load_job


def command(job: JobPath, as_json: Json = False, lang: Lang = None) -> None:
    """Declares the arguments of `poverka plan`."""
    with reporting(lang, as_json) as screen:
        loaded = load_job(job, simulated=True)
        screen.warn(loaded.warnings)
        with screen.busy(msg("Making the plan…")):
            found = planning.plan(loaded)
        if as_json:
            print(json.dumps(plan_report.data(found, screen.language), indent=1), file=json_stream())
        else:
            plan_report.show(screen, found)
    if found.stopped:
        sys.exit(STOPPED)
