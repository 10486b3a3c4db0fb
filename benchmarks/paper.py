"""Every experiment of the Learn-n-Route paper, as Markdown tables and SVG figures."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.company import DRIFT, TEST, Company
from benchmarks.measuring import company_parser
from learnroute import Settings
from learnroute.domain.period import Period
from learnroute.domain.settings import SCHEMES
from learnroute.reports import charts
from learnroute.reports.maps import Canvas
from learnroute.scoring.evaluation import summarise

PAPER = {"model": "markov", "smoothing": 1}
DISTANCE = {"model": "distance"}


class Experiments:
    def __init__(self, company: Company, out: Path):
        self.company, self.out, self.tables = company, out, []

    def run(self, name, title, days, settings, company=None):
        """Replay the days under each of the named settings, and write their table and box plots."""
        results = {label: (company or self.company).replay(days, **values) for label, values in settings.items()}
        lines = [
            f"## {title}\n",
            "| Setting | AD % | RD % | km | Seconds a day | Infeasible |",
            "|---|--:|--:|--:|--:|--:|",
        ]
        for label, outcomes in results.items():
            mean = summarise(outcomes)
            figures = " | ".join(f"{mean[figure]:.1f}" for figure in ("arc_difference", "route_difference", "km"))
            lines.append(f"| {label} | {figures} | {mean['solve_seconds']:.2f} | {mean['infeasible_days']} |")
        self.tables.append(
            "\n".join(lines) + f"\n\nDays: {mean['days']}; the planners drove {mean['actual_km']:.1f} km.\n"
        )
        print(self.tables[-1], flush=True)
        self.save("tables.md", "\n".join(self.tables))
        if mean["days"] > 1:
            self.save(f"{name}.svg", charts.box_plots(results))
        return results

    def save(self, name, text):
        (self.out / name).write_text(text, encoding="utf-8")

    def schemes(self):
        settings = {"DIST": DISTANCE} | {scheme.upper(): PAPER | {"scheme": scheme} for scheme in SCHEMES}
        before = Period(last=5).select([date for date in self.company.dates if date < DRIFT])
        self.run("schemes-before-drift", "Weighting schemes, before the drift", before, settings)
        self.run("schemes", "Weighting schemes, whole period", TEST, settings)

    def drift(self, name, company, first_after):
        """Three days before the drift and ten from it on."""
        at = company.dates.index(first_after)
        settings = {scheme.upper(): PAPER | {"scheme": scheme} for scheme in SCHEMES}
        results = self.run(
            f"drift-{name}", f"Drift: a {name} in stops", company.dates[at - 3 : at + 10], settings, company
        )
        self.save(f"drift-{name}-by-day.svg", charts.over_time(results, window=1))

    def sweeps(self):
        betas = {f"β = {n / 10:g}": {"smoothing": 0, "beta": n / 10} for n in range(11)}
        results = self.run("beta", "Mixing with distance (EXP, λ = 0, θ*)", TEST, betas)
        self.save("beta-km.svg", charts.km_against_difference(results, [list(betas)]))
        literal = {"β = 0.2, λ = 1, θ = 1": PAPER | {"beta": 0.2, "theta": 1}}
        self.run("beta-literal", "Mixing with the paper's stated defaults", TEST, literal)
        self.run("lambda", "Smoothing (EXP)", TEST, {f"λ = {n}": {"smoothing": n} for n in (0, 0.01, 0.1, 1, 2)})
        alphas = {f"α = {n}": PAPER | {"alpha": n} for n in (0.1, 0.3, 0.5, 0.7, 0.9)}
        self.save("alpha-by-day.svg", charts.over_time(self.run("alpha", "Decay (EXP)", TEST, alphas)))

    def capacity(self):
        unif = PAPER | {"scheme": "unif"}
        settings = {"DIST": DISTANCE, "UNIF, no capacity": unif | {"capacity": "none"}, "UNIF": unif}
        self.run("capacity", "With and without capacity", TEST, settings)

    def orders(self):
        settings = {
            f"{scheme.upper()}, order {order}": PAPER | {"scheme": scheme, "order": order, "solver": "exact"}
            for scheme in ("unif", "simi2", "exp")
            for order in (1, 2)
        }
        results = self.run("order", "First against second order, solved exactly", TEST, settings)
        proven = [outcome.proposal.optimal for outcomes in results.values() for outcome in outcomes]
        self.tables[-1] += f"{sum(proven)} of these {len(proven)} plans were proven optimal.\n"

    def one_day(self):
        """The paper does not date its example. This is the test day nearest to its 24 stops and 3 vehicles."""

        def unlikeness(date):
            problem = self.company.day(date)[0].problem
            return abs(len(problem.stops) - 24) + 3 * abs(len(problem.vehicles) - 3)

        date = min(TEST.select(self.company.dates), key=unlikeness)
        unif = PAPER | {"scheme": "unif"}
        mixed = unif | {"smoothing": 0, "beta": 0.2}
        settings = {"Distance": DISTANCE, "First order": unif, "β = 0.2": mixed, "Second order": unif | {"order": 2}}
        results = self.run("day", f"One day in detail: {date} (UNIF)", [date], settings)
        day, actual = self.company.day(date)
        depot = day.problem.geography.depot
        # The page's layout, which draws far stops nearer, as the paper's figure does.
        places = {stop or depot: (x, -y) for stop, (x, y) in Canvas.of(day.problem, actual).at.items()}
        plans = {"Actual": actual} | {label: outcomes[0].proposal.plan for label, outcomes in results.items()}
        figure = Figure(figsize=(13, 9), layout="constrained")
        learned, *panels = figure.subplots(2, 3, sharex=True, sharey=True).ravel()

        def arrow(axes, start, end, **style):
            axes.annotate("", places[end or depot], places[start or depot], arrowprops={"arrowstyle": "->", **style})

        for axes, (label, plan) in zip(panels, plans.items(), strict=True):
            axes.set_title(label)
            for n, route in enumerate(plan.routes):
                for arc in route.arcs:
                    arrow(axes, *arc, color=f"C{n}")
        preferences = day.estimate(Settings(scheme="unif", smoothing=0))
        learned.set_title("Learned probabilities")
        for i, j in np.argwhere(preferences.probability > 0.1):
            arrow(learned, preferences.stops[i], preferences.stops[j], alpha=min(preferences.probability[i, j], 1))
        for axes in (learned, *panels):
            axes.scatter(*np.transpose([places[stop] for stop in day.problem.stops]), s=12, color="black")
            axes.scatter(*places[depot], marker="s", color="black")
            axes.set(aspect="equal", xticks=[], yticks=[])
        figure.suptitle(f"{date}, not to scale")
        self.save("day.svg", charts.svg(figure))


def mirrored(date: dt.date) -> dt.date:
    """Time reversed. Days of one weekday still share a weekday."""
    return DRIFT - (date - DRIFT)


def reversed_files(files: Path, folder: Path) -> Path:
    folder.mkdir()
    for file in files.glob("*.csv"):
        table = pd.read_csv(file)
        if "date" in table:
            table["date"] = table["date"].map(dt.date.fromisoformat).map(mirrored)
        table.to_csv(folder / file.name, index=False)
    return folder


def main():
    parser = company_parser(__doc__)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results/paper"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        company = Company(options.company, Path(name, "store"))
        backwards = Company(reversed_files(options.company, Path(name, "reversed")), Path(name, "reversed-store"))
        experiments = Experiments(company, options.out)
        experiments.schemes()
        experiments.drift("drop", company, DRIFT)
        experiments.drift("rise", backwards, mirrored(max(date for date in company.dates if date < DRIFT)))
        experiments.sweeps()
        experiments.capacity()
        experiments.orders()
        experiments.one_day()
    print(f"Tables and figures are in {options.out}")


if __name__ == "__main__":
    main()
