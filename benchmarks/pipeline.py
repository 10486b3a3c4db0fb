"""What Prefect, MLflow, the learned model and a grid of settings cost. Every run starts from an empty workspace."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import LEARNROUTE, company_parser, report, run

GRID = [f"--scheme={scheme}" for scheme in ("exp", "unif", "time", "time2", "simi", "simi2")] + [
    "--beta=0.2",
    "--beta=1",
]


def main():
    company = company_parser(__doc__).parse_args().company
    report("seconds for --help", min(run(LEARNROUTE, "--help").seconds for _ in range(5)), at_most=0.5)
    with tempfile.TemporaryDirectory() as folder:

        def replay(command, *options):
            return run(
                LEARNROUTE, command, company, "--last=7", "--home", tempfile.mkdtemp(dir=folder), *options
            ).seconds

        empty = run(sys.executable, Path(__file__).with_name("empty_flow.py"), Path(folder, "prefect")).seconds
        markov = replay("backfill", "--model=markov", "--scheme=exp", "--smoothing=1")
        report("markov backfill / empty flow", markov / empty, at_most=1.5, detail=f"{markov:.0f} s, {empty:.0f} s")
        learned = replay("backfill", "--model=learned")
        report("learned / markov backfill", learned / markov, at_most=1.5, detail=f"{learned:.0f} s")
        grid = replay("compare", *GRID)
        report("compare of 12 settings / markov backfill", grid / markov, at_most=4, detail=f"{grid:.0f} s")


if __name__ == "__main__":
    main()
