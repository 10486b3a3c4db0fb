"""The learned model against the others: accuracy with intervals, calibration, an ablation, and other companies."""

import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.company import DEVELOPMENT, TEST, Company, synthetic_files
from benchmarks.measuring import company_parser, report
from learnroute import synthetic
from learnroute.domain.period import Period
from learnroute.models.learned import training
from learnroute.models.learned.features import DayFeatures
from learnroute.scoring.evaluation import interval, paired_difference, summarise

MODELS = ("learned", "markov", "last-plan", "distance")
FAMILIES = {
    "same-weekday rates": ("weekday",),
    "rates across weekdays": ("days", "weeks", "months", "similar", "trend"),
    "the latest plans": ("latest",),
    "agreement between sources": ("agreement",),
    "stops and fleet": ("stops", "fleet"),
    "geography": ("distance", "neighbours"),
}
OTHERS = {
    "regular customers (the demo)": synthetic.Company(),
    "half occasional, erratic planner": synthetic.Company(200, 60, regular_share=0.5, whims=0.15),
    "3,000 rare customers": synthetic.Company(3_000, 60, 200, stops_a_route=12, regular_share=0.05, drift_at=None),
}


def spread(found) -> str:
    return f"{found.mean:.1f} ({found.low:.1f} to {found.high:.1f})"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def accuracy(company: Company, name: str, period: Period) -> dict:
    print(f"\n{name}: model, capacity, AD, RD, km, AD less the learned model's, infeasible days")
    results = {}
    for capacity in ("stated", "learned"):
        for model in MODELS:
            days = results[model, capacity] = company.replay(period, model=model, capacity=capacity)
            scores = (spread(interval(day.figures[f] for day in days)) for f in ("arc_difference", "route_difference"))
            behind = spread(paired_difference(days, results["learned", capacity], "arc_difference"))
            summary = summarise(days)
            row(model, capacity, *scores, f"{summary['km']:.1f}", behind, summary["infeasible_days"])
    return results


def calibration(company: Company, outcomes):
    legs = [
        (leg.confidence, arc in company.day(outcome.date)[1].arcs)
        for outcome in outcomes
        for sheet in outcome.proposal.sheets
        for leg, arc in zip(sheet.legs, sheet.route.arcs, strict=True)
    ]
    table = pd.DataFrame(legs, columns=["said", "driven"])
    bins = table.groupby(pd.cut(table["said"], [0, 0.3, 0.5, 0.7, 0.9, 1]), observed=True)
    print(bins.mean().round(2).assign(legs=bins.size()))


@contextmanager
def without(prefixes):
    """Hide some families of features from the classifier."""
    original = DayFeatures.candidates

    def fewer(self):
        found = original(self)
        return replace(found, features=found.features.loc[:, ~found.features.columns.str.startswith(prefixes)])

    def use(candidates):
        DayFeatures.candidates = candidates
        training._examples.clear()
        training._classifiers.clear()

    use(fewer)
    yield
    use(original)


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


def main():
    files = company_parser(__doc__).parse_args().company
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        company = Company(files, folder / "store")
        development, test = accuracy(company, "Development days", DEVELOPMENT), accuracy(company, "Test days", TEST)
        print()
        for days, results, capacity, limits in (
            ("development", development, "learned", {"arc_difference": 25.3, "route_difference": 15.0}),
            ("test", test, "learned", {"arc_difference": 15.1, "route_difference": 8.8, "km": 413.6}),
            ("test", test, "stated", {"arc_difference": 18.5}),
        ):
            for figure, limit in limits.items():
                report(
                    f"{figure}, {days} days, {capacity} capacity",
                    summarise(results["learned", capacity])[figure],
                    at_most=limit,
                )
        renamed = Company(disguised(files, folder / "renamed"), folder / "renamed-store").replay(
            TEST, capacity="learned"
        )
        moved = paired_difference(renamed, test["learned", "learned"], "arc_difference").mean
        report("AD points moved by renaming and shuffling", abs(moved), at_most=1)

        for model in ("learned", "markov"):
            print(f"\nCalibration of {model}, test days, learned capacity")
            calibration(company, test[model, "learned"])
        print("\nDevelopment days, learned capacity, without: AD, RD, change in AD")
        for family, prefixes in FAMILIES.items():
            with without(prefixes):
                days = company.replay(DEVELOPMENT, capacity="learned")
            means = (f"{summarise(days)[figure]:.1f}" for figure in ("arc_difference", "route_difference"))
            row(family, *means, spread(paired_difference(days, development["learned", "learned"], "arc_difference")))
        print("\nThe dial, development days, learned capacity: beta, AD, km")
        for beta in (1, 0.8, 0.5, 0.2, 0):
            summary = summarise(company.replay(DEVELOPMENT, capacity="learned", beta=beta))
            row(beta, f"{summary['arc_difference']:.1f}", f"{summary['km']:.1f}")

        print(f"\nSynthetic companies, last 14 days: AD of {', '.join(MODELS)}")
        for n, (kind, other) in enumerate(OTHERS.items()):
            made = Company(synthetic_files(other, folder / f"files-{n}"), folder / f"store-{n}")
            row(kind, *(f"{summarise(made.replay(Period(last=2), model=m))['arc_difference']:.1f}" for m in MODELS))


if __name__ == "__main__":
    main()
