"""The default model beside the baselines on each real data set, with its calibration, and a large day's cost."""

import argparse
import datetime as dt
import math
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from benchmarks.company import DEVELOPMENT, MODELS, TEST, Company, row, spread
from benchmarks.measuring import LEARNROUTE, report, run
from learnroute.domain.period import Period
from learnroute.domain.wording import figure
from learnroute.scoring.evaluation import interval, summarise

BANDS = (0, 0.3, 0.5, 0.7, 0.9, 1)
LEAST_LEGS = 100


@dataclass(frozen=True)
class DataSet:
    folder: str
    days: Period | int
    """The days to report on, or how many of the last."""
    arcs: float
    """The most AD that will do."""
    other: dict[str, float]
    settings: dict[str, str] = field(default_factory=dict)
    zones: bool = True


DATA_SETS = {
    "development": DataSet("company", DEVELOPMENT, 25.1, {"route_difference": 13.9}, {"capacity": "learned"}),
    "test": DataSet("company", TEST, 14.7, {"route_difference": 8.6}, {"capacity": "learned"}),
    "jilin-31": DataSet("jilin-31", 28, 72, {"route_difference": 2}),
    "jilin-129": DataSet("jilin-129", 28, 47.3, {"route_difference": 5}),
    "parcels": DataSet("jilin-129-parcels", 28, 55, {"route_difference": 4}),
    "no-zones": DataSet("jilin-129-parcels", 28, 55, {"route_difference": 8}, zones=False),
    "austin": DataSet("austin", Period(first_day=dt.date(2018, 8, 7)), 65, {"challenge_score": 0.026}),
}


def without_zones(files: Path, folder: Path) -> Path:
    shutil.copytree(files, folder, ignore=shutil.ignore_patterns("stops.csv"))
    folder.chmod(0o700)
    pd.read_csv(files / "stops.csv", dtype=str).drop(columns="zone").to_csv(folder / "stops.csv", index=False)
    return folder


def calibration(company: Company, outcomes) -> pd.DataFrame:
    """For each band of confidence: the mean that was stated, the share that was driven, and the number of legs."""
    driven = {outcome.date: company.day(outcome.date)[1].arcs for outcome in outcomes}
    legs = [
        (leg.confidence, arc in driven[outcome.date])
        for outcome in outcomes
        for sheet in outcome.proposal.sheets
        for leg, arc in zip(sheet.legs, sheet.route.arcs, strict=True)
    ]
    table = pd.DataFrame(legs, columns=["said", "driven"])
    bands = table.groupby(pd.cut(table["said"], BANDS), observed=False)
    return (100 * bands.mean()).assign(legs=bands.size())


def measure(name: str, data: Path, scratch: Path, models):
    data_set = DATA_SETS[name]
    files = data / data_set.folder
    company = Company(files if data_set.zones else without_zones(files, scratch / "files"), scratch / "store")
    days = company.dates[-data_set.days :] if isinstance(data_set.days, int) else data_set.days
    print(f"\n{name}: model, AD, RD, wrong driver, challenge score, km")
    for model in models:
        outcomes = company.replay(days, model=model, **data_set.settings)
        means, arcs = summarise(outcomes), interval(outcome.arc_difference for outcome in outcomes)
        others = [
            figure(means["route_difference"]),
            figure(means["wrong_driver"]),
            f"{means['challenge_score'] or math.nan:.4f}",
        ]
        row(model, spread(arcs), *others, figure(means["km"]))
        if model == "learned":
            for measured, limit in {"arc_difference": data_set.arcs, **data_set.other}.items():
                report(measured, means[measured], at_most=limit)
            bands = calibration(company, outcomes)
            row("stated, driven, legs", *(f"{s:.0f}, {d:.0f}, {n}" if n else "" for s, d, n in bands.itertuples(False)))
            full = bands[bands["legs"] >= LEAST_LEGS]
            report("points between stated and driven", (full["said"] - full["driven"]).abs().max(), at_most=7)


def largest_day(data: Path, home: Path):
    run(LEARNROUTE, "ingest", data / "austin", "--home", home)
    plan = run(LEARNROUTE, "plan", "2018-08-07", "--json", "--home", home)
    report("Austin's largest day, with the week's fit: seconds", plan.seconds, at_most=60)
    report("Austin's largest day: GB", plan.gigabytes, at_most=2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with a folder for each data set")
    parser.add_argument("--only", nargs="+", choices=["speed", *DATA_SETS], default=["speed", *DATA_SETS])
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    options = parser.parse_args()
    for name in options.only:  # speed first, as a command's peak memory counts what this process holds
        with tempfile.TemporaryDirectory() as scratch:
            if name == "speed":
                largest_day(options.data, Path(scratch))
            else:
                measure(name, options.data, Path(scratch), options.models)


if __name__ == "__main__":
    main()
