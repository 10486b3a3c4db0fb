"""The learned model on the paper's company: stated capacity, an ablation and the dial; and on synthetic companies."""

import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.company import DEVELOPMENT, MODELS, TEST, Company, row, spread, synthetic_files
from benchmarks.measuring import company_parser, report
from learnroute import synthetic
from learnroute.domain.period import Period
from learnroute.models.learned import notebook, training
from learnroute.models.learned.candidates import Candidates
from learnroute.scoring.evaluation import interval, paired_difference, summarise

FAMILIES = {
    "same-weekday rates": ("weekday",),
    "rates across weekdays": ("days", "weeks", "months", "similar", "trend"),
    "the latest plans, and their agreement": ("latest", "agreement"),
    "how well stops are known": ("stops",),
    "geography": ("distance", "neighbours"),
}
RARE = synthetic.Company(3_000, 60, 200, stops_a_route=12, regular_share=0.05, drift_at=None)
OTHERS = {
    "regular customers (the demo)": (synthetic.Company(), synthetic.generate),
    "half occasional, erratic planner": (synthetic.Company(200, 60, regular_share=0.5, whims=0.15), synthetic.generate),
    "3,000 rare customers": (RARE, synthetic.generate),
    "parcels (the demo)": (synthetic.Company(), synthetic.generate_parcels),
}


@contextmanager
def without(prefixes):
    """Hide some families of features from the classifier."""
    original = Candidates.of

    def fewer(start, end, n_routes, features):
        return original(start, end, n_routes, (feature for feature in features if not feature[0].startswith(prefixes)))

    with (
        patch.object(Candidates, "of", fewer),
        patch.object(notebook, "_examples", {}),
        patch.object(training, "_fits", {}),
    ):
        yield


def disguised(files: Path, folder: Path) -> Path:
    """The same company with other stop names, and its rows shuffled."""
    rng = np.random.default_rng(0)
    stops = pd.read_csv(files / "stops.csv")["stop"]
    names = dict(zip(stops, (f"S{n}" for n in rng.permutation(len(stops))), strict=True))
    folder.mkdir()
    for file in files.glob("*.csv"):
        table = pd.read_csv(file).sample(frac=1, random_state=rng)
        (table.assign(stop=table["stop"].map(names)) if "stop" in table else table).to_csv(
            folder / file.name, index=False
        )
    return folder


def stated_capacity(company: Company, renamed: Company):
    print("Test days, stated capacity: model, AD, RD, km, AD less the learned model's")
    results = {}
    for model in MODELS:
        days = results[model] = company.replay(TEST, model=model)
        scores = (spread(interval(day.figures[f] for day in days)) for f in ("arc_difference", "route_difference"))
        behind = spread(paired_difference(days, results["learned"], "arc_difference"))
        row(model, *scores, f"{summarise(days)['km']:.1f}", behind)
    report("AD of the learned model", summarise(results["learned"])["arc_difference"], at_most=18.5)
    moved = paired_difference(renamed.replay(TEST), results["learned"], "arc_difference").mean
    report("AD points moved by renaming and shuffling", abs(moved), at_most=1)


def dial_and_ablation(company: Company):
    print("\nDevelopment days, learned capacity: beta, AD, km")
    dial = {}
    for beta in (1, 0.5, 0.2, 0):
        dial[beta] = company.replay(DEVELOPMENT, capacity="learned", beta=beta)
        row(beta, *(f"{summarise(dial[beta])[figure]:.1f}" for figure in ("arc_difference", "km")))
    print("\nThe same without: AD, RD, change in AD")
    for family, prefixes in FAMILIES.items():
        with without(prefixes):
            days = company.replay(DEVELOPMENT, capacity="learned")
        means = (f"{summarise(days)[figure]:.1f}" for figure in ("arc_difference", "route_difference"))
        row(family, *means, spread(paired_difference(days, dial[1], "arc_difference")))


def synthetic_companies(folder: Path):
    print(f"\nSynthetic companies, last 14 days: AD of {', '.join(MODELS)}")
    for n, (kind, (other, generate)) in enumerate(OTHERS.items()):
        made = Company(synthetic_files(other, folder / f"files-{n}", generate), folder / f"store-{n}")
        row(kind, *(f"{summarise(made.replay(Period(last=2), model=m))['arc_difference']:.1f}" for m in MODELS))


def main():
    files = company_parser(__doc__).parse_args().company
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        company = Company(files, folder / "store")
        stated_capacity(company, Company(disguised(files, folder / "renamed"), folder / "renamed-store"))
        dial_and_ablation(company)
        synthetic_companies(folder)


if __name__ == "__main__":
    main()
