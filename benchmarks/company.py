"""Replaying a company's days in memory, through the same code as `learnroute backfill` but without Prefect."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from learnroute import synthetic
from learnroute.api.changes.ingesting import ingest
from learnroute.api.day import load_day
from learnroute.domain.outcome import Outcome
from learnroute.domain.period import Period
from learnroute.domain.settings import Settings
from learnroute.reading.files import read_sources
from learnroute.reading.options import ReadOptions
from learnroute.scoring.crews import Served
from learnroute.scoring.evaluation import evaluate
from learnroute.storage.days import load_history
from learnroute.storage.store import Store

MODELS = ("learned", "markov", "last-plan", "distance")
TEST = Period(last=7)
DEVELOPMENT = Period(first_day=dt.date(2024, 3, 14), last_day=dt.date(2024, 7, 1))
DRIFT = dt.date(2024, 6, 4)


class Company:
    def __init__(self, files: Path, store: Path):
        self.store = Store(str(store))
        ingest(self.store, read_sources([files], ReadOptions()), Settings())
        self.snapshot = self.store.read(lambda snapshot: snapshot)
        self.dates = self.snapshot.dates("routes")
        self._days, self._served = {}, {}

    def day(self, date):
        """The day's inputs, and its actual plan."""
        if date not in self._days:
            day, driven = load_day(self.snapshot, date, [Settings()]), load_history(self.snapshot, [date])
            self._served[date] = Served.of(driven, day.history)
            self._days[date] = day, driven.plan(date)
        return self._days[date]

    def replay(self, days: Period | list[dt.date], **values) -> list[Outcome]:
        settings = Settings(**values)

        def outcome(date):
            day, actual = self.day(date)
            proposal = day.solve(day.estimate(settings), settings)
            return evaluate(proposal, actual, day.problem.geography, self._served[date])

        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(outcome, days.select(self.dates) if isinstance(days, Period) else days))


def synthetic_files(company: synthetic.Company, folder: Path, generate=synthetic.generate) -> Path:
    folder.mkdir()
    for kind, rows in generate(company).items():
        rows.to_csv(folder / f"{kind}.csv", index=False)
    return folder


def spread(found) -> str:
    return f"{found.mean:.1f} ({found.low:.1f} to {found.high:.1f})"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
