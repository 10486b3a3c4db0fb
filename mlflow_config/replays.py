"""The runs that `backfill` and `compare` leave in MLflow."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence

from learnroute.api.replays.replayed import Backfilled, Compared
from learnroute.domain.settings import Settings
from learnroute.mlflow_config import records
from learnroute.mlflow_config.records import Input, Record
from learnroute.reports.documents import ranking_csv
from learnroute.scoring.evaluation import rank


def backfill_started(key: str, settings: Settings, dates: Sequence[dt.date], tables: Input) -> Record:
    return Record(
        key=f"backfill-{key}",
        name=f"backfill {records.setting_name(settings)}",
        params=records.parameters(settings) | _span(dates),
        tags={"run_type": "backfill"},
        status="RUNNING",
        input=tables,
    )


def backfill_ended(started: Record, result: Backfilled) -> Record:
    (_, chosen), *baselines = result.outcomes.items()
    metrics = records.means(chosen)
    for model, outcomes in baselines:
        metrics |= records.baseline_means(model, outcomes)
    status, curves = "FAILED" if result.failures else "FINISHED", records.daily(records.curves_of(chosen))
    return started.model_copy(update={"status": status, "metrics": metrics, "curves": curves})


def comparison(key: str, result: Compared, dates: Sequence[dt.date], tables: Input) -> Iterator[Record]:
    """The run of the comparison, and under it one for each of the settings."""
    from learnroute.reports.charts import comparison_charts  # Matplotlib, which a backfill need not wait for

    grid, outcomes, standings = result.settings, result.outcomes, rank(result.outcomes)
    charts = comparison_charts({standing.name: outcomes[standing.name] for standing in standings}, _dials(grid))
    yield Record(
        key=f"compare-{key}",
        name=f"compare {len(grid)} settings",
        params=_span(dates),
        tags={"run_type": "compare", "best": standings[0].name},
        artifacts=charts | {"ranking.csv": ranking_csv(standings)},
        input=tables,
    )
    for place, standing in reversed(list(enumerate(standings, start=1))):  # the UI lists the newest run first
        yield Record(
            key=f"compare-{key}-{list(grid).index(standing.name)}",
            name=standing.name,
            parent=f"compare-{key}",
            params=records.parameters(grid[standing.name]) | _span(dates),
            tags={"run_type": "setting", "comparison": key[:8], "rank": str(place)},
            metrics=records.means(outcomes[standing.name]),
            curves=records.daily(records.curves_of(outcomes[standing.name])),
            input=tables,
        )


def _span(dates: Sequence[dt.date]) -> dict[str, str]:
    return {"first_day": str(dates[0]), "last_day": str(dates[-1])}


def _dials(grid: dict[str, Settings]) -> list[list[str]]:
    """The names of the settings that differ only in β, in its order."""
    groups = defaultdict(list)
    for name in sorted(grid, key=lambda name: grid[name].beta):
        groups[grid[name].model_dump_json(exclude={"beta"})].append(name)
    return list(groups.values())
