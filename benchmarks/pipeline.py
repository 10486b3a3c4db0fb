"""What Prefect, MLflow, the learned model and a grid of settings cost. Every run starts from an empty workspace."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measuring import LEARNROUTE, company_parser, report, run
from learnroute.domain.settings import SCHEMES

ROUNDS = 3
GRID = [*(f"--scheme={scheme}" for scheme in SCHEMES), "--beta=0.2", "--beta=1"]


def one_round(company: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:

        def replay(command, *options):
            return run(LEARNROUTE, command, company, "--last=7", "--home", tempfile.mkdtemp(dir=folder), *options)

        runs = {
            "empty flow": run(sys.executable, Path(__file__).with_name("empty_flow.py"), Path(folder, "prefect")),
            "markov": replay("backfill", "--model=markov", "--scheme=exp", "--smoothing=1"),
            "learned": replay("backfill", "--model=learned"),
            "compare of 12 settings": replay("compare", *GRID),
        }
    return {name: measured.seconds for name, measured in runs.items()}


def main():
    company = company_parser(__doc__).parse_args().company
    report("seconds for --help", min(run(LEARNROUTE, "--help").seconds for _ in range(5)), at_most=0.5)
    rounds = [one_round(company) for _ in range(ROUNDS)]
    for name, yardstick, target in (
        ("markov", "empty flow", 1.5),
        ("learned", "markov", 1.5),
        ("compare of 12 settings", "markov", 4),
    ):
        ratios = [seconds[name] / seconds[yardstick] for seconds in rounds]
        detail = f"from {min(ratios):.2f} to {max(ratios):.2f}; {median(seconds[name] for seconds in rounds):.0f} s"
        report(f"{name} / {yardstick}", median(ratios), at_most=target, detail=detail)


if __name__ == "__main__":
    main()
