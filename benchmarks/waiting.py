"""How long `plan` takes at 30, 1,000 and 4,900 stops, beside release 1.0.0 and VROOM. Start-up is included."""

import datetime as dt
import json
import shutil
import tempfile
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import mean, median

from benchmarks.fleets import by_vroom
from benchmarks.measuring import LEARNROUTE, Run, release_parser, report, run, timed
from benchmarks.scale import LARGE, generated, stored_day
from learnroute import Settings, propose

ROUNDS = 15
COMPANY_DAY, WEEK = dt.date(2024, 8, 15), dt.timedelta(7)
THOUSAND = replace(LARGE, days=109)
LARGEST = replace(THOUSAND, customers=48_500, stops_a_day=4_850)
LAST_WEEK = [THOUSAND.next_day - dt.timedelta(n) for n in range(7, 0, -1)]
LARGEST_DAY = dt.date(2025, 4, 23)
"""Its 4,912 stops are just within the limit."""


class Planner:
    """One release's command, with a workspace of its own."""

    def __init__(self, command, files: Path, home: Path):
        self.command, self.home = command, home
        run(command, "ingest", files, "--home", home)

    def cached(self, day: dt.date) -> Run:
        return run(self.command, "plan", day, "--json", "--home", self.home)

    def fitting(self, day: dt.date) -> Run:
        shutil.rmtree(self.home / "cache", ignore_errors=True)
        return self.cached(day)


def compare(what: str, ours: list[Run], yardstick: list[Run], at_most: float):
    """The median ratio of runs that were made in turn."""
    ratios = [one.seconds / other.seconds for one, other in zip(ours, yardstick, strict=True)]
    seconds = " against ".join(f"{median(one.seconds for one in runs):.1f} s" for runs in (ours, yardstick))
    report(what, median(ratios), at_most=at_most, detail=f"from {min(ratios):.2f} to {max(ratios):.2f}; {seconds}")


def small_days(new: Planner, old: Planner):
    old.fitting(COMPANY_DAY)
    first, cached, released, new_week = zip(
        *(
            (new.fitting(COMPANY_DAY), new.cached(COMPANY_DAY), old.cached(COMPANY_DAY), new.cached(COMPANY_DAY + WEEK))
            for _ in range(ROUNDS)
        ),
        strict=True,
    )
    compare("first plan / cached", first, cached, 2.5)
    compare("first plan of a new week / cached", new_week, cached, 1.5)
    compare("cached / 1.0.0's", cached, released, 1)


def thousand_stops(new: Planner, old: Planner):
    """Seven days in turn, of which two fit a model. The AD of a single day would say little."""
    ours, theirs = zip(*((new.cached(day), old.cached(day)) for day in LAST_WEEK), strict=True)
    seconds = [sum(plan.seconds for plan in plans) for plans in (ours, theirs)]
    detail = f"{seconds[0] / 7:.1f} s against {seconds[1] / 7:.1f} s a day"
    report("a week of 1,000 stops / 1.0.0's", seconds[0] / seconds[1], at_most=0.33, detail=detail)
    compare("its first day alone, with the fit", ours[:1], theirs[:1], 0.33)
    arcs = [mean(json.loads(plan.output)["arc_difference"] for plan in plans) for plans in (ours, theirs)]
    report("its AD less 1.0.0's", arcs[0] - arcs[1], at_most=0, detail=f"{arcs[0]:.2f} against {arcs[1]:.2f}")


def largest_day(largest: Planner, thousand: Planner):
    for plan in (Planner.fitting, Planner.cached):
        large, small = zip(*((plan(largest, LARGEST_DAY), plan(thousand, LARGEST_DAY)) for _ in range(3)), strict=True)
        compare(f"4,900 stops / 1,000, {plan.__name__}", large, small, 5)
        report("its GB", max(one.gigabytes for one in large), at_most=2)


def beside_vroom(home: Path):
    """In memory, as VROOM is. Each search starts afresh, with twice the iterations of the one before."""
    settings = Settings(model="distance", use_vehicles="at-most")
    day = stored_day(home, THOUSAND.next_day, settings)
    (km, unassigned), seconds = timed(by_vroom, day.problem, level=0)
    if unassigned:
        raise SystemExit(f"The plans cannot be compared: VROOM left out {unassigned}.")
    for doublings in count():
        effort = settings.model_copy(update={"iterations": 2_000 * 2**doublings})
        ours, our_seconds = timed(propose, replace(day.problem), day.history, effort)
        if (ours.feasible and ours.km <= km) or our_seconds > seconds:
            break
    detail = f"{ours.km:.0f} km in {our_seconds:.1f} s, {km:.0f} km in {seconds:.1f} s"
    report("time to the km of VROOM's level 0 / its time", our_seconds / seconds, at_most=0.33, detail=detail)


def main(release: Path, company: Path, folder: Path):
    small_days(Planner(LEARNROUTE, company, folder / "small"), Planner(release, company, folder / "small-old"))
    files = generated(THOUSAND, folder / "files")
    thousand = Planner(LEARNROUTE, files, folder / "thousand")
    thousand_stops(thousand, Planner(release, files, folder / "thousand-old"))
    largest_day(Planner(LEARNROUTE, generated(LARGEST, folder / "largest-files"), folder / "largest"), thousand)
    beside_vroom(thousand.home)


if __name__ == "__main__":
    parser = release_parser(__doc__)
    parser.add_argument("company", type=Path, help="the folder that benchmarks.convert writes")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        main(options.release, options.company, Path(name))
