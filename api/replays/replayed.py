"""What `backfill` and `compare` return."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from learnroute.api.replays.replay import DayResult, Failure, Replay
from learnroute.domain.outcome import Outcome
from learnroute.domain.settings import Settings
from learnroute.reports.documents import day_json, standing_json
from learnroute.scoring.evaluation import rank, summarise


@dataclass(frozen=True)
class Replayed:
    settings: dict[str, Settings]
    outcomes: dict[str, list[Outcome]]
    """The days of each of the settings, by its name."""
    failures: dict[dt.date, Failure]
    reused: int
    """How many days were known from an earlier run."""

    @classmethod
    def of(cls, settings: dict[str, Settings], days: Iterable[DayResult], replay: Replay) -> Self:
        in_order = sorted(days, key=lambda day: day.outcomes[0].date)
        outcomes = {name: [day.outcomes[n] for day in in_order] for n, name in enumerate(settings)}
        return cls(settings, outcomes, replay.failures, replay.reused)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        failed = [{"date": date, "reason": failure.reason} for date, failure in sorted(self.failures.items())]
        return {"failed": failed, "reused_days": self.reused}


class Backfilled(Replayed):
    """The settings are named "chosen", and then after the baselines' models."""

    def to_dict(self) -> dict[str, Any]:
        summaries = {name: summarise(outcomes) for name, outcomes in self.outcomes.items()}
        days = [day_json(outcome) for outcome in self.outcomes["chosen"]]
        return {"summary": summaries.pop("chosen"), "baselines": summaries, "days": days, **super().to_dict()}


class Compared(Replayed):
    def to_dict(self) -> dict[str, Any]:
        rows = [standing_json(row) | {"settings": self.settings[row.name].model_dump()} for row in rank(self.outcomes)]
        return {"ranking": rows, **super().to_dict()}
