"""What each kind of run looks like in MLflow."""

import datetime as dt
from collections.abc import Mapping, Sequence

from pydantic import BaseModel

from learnroute.domain.digest import digest
from learnroute.domain.outcome import Outcome
from learnroute.domain.settings import Settings
from learnroute.scoring.evaluation import summarise
from learnroute.storage.folders import Folders
from learnroute.storage.store import Snapshot

CHARTED = ("arc_difference", "route_difference", "km")
# MLflow's UI leaves tags with this prefix out of its tables.
KEY_TAG, VERSION_TAG, SENT_TAG = (f"mlflow.learnroute.{name}" for name in ("key", "version", "sent"))

Curves = Mapping[str, Mapping[dt.date, float]]


class Input(BaseModel):
    """The stored tables that a run was made from, which MLflow calls a dataset."""

    name: str
    digest: str
    location: str
    profile: dict[str, int | str]


class Record(BaseModel):
    """A run, or an addition to one. Sending a record twice changes nothing."""

    key: str
    """Finds the run again."""
    version: str = ""
    """A run with this key but another version is out of date, and is replaced."""
    name: str
    parent: str | None = None
    status: str = "FINISHED"
    params: dict[str, str] = {}
    tags: dict[str, str] = {}
    metrics: dict[str, float] = {}
    curves: dict[str, dict[dt.date, float]] = {}
    artifacts: dict[str, str] = {}
    input: Input | None = None
    """A run keeps the first that it is given."""


def stored_input(folders: Folders) -> Input:
    """The tables as they are now. Runs share a digest if they saw the same rows, whatever their settings."""

    def describe(snapshot: Snapshot) -> Input:
        kinds, days = sorted(snapshot.parts.keys() - {"proposals"}), snapshot.dates("routes")
        return Input(
            name=folders.home.name,
            digest=digest(*(part.path for kind in kinds for part in snapshot.parts[kind]))[:8],
            location=folders.store.location,
            profile={"store_version": snapshot.version, "num_rows": sum(map(snapshot.rows, kinds))}
            | {kind: snapshot.rows(kind) for kind in kinds}
            | ({"first_day": str(days[0]), "last_day": str(days[-1])} if days else {}),
        )

    return folders.store.read(describe)


def parameters(settings: Settings) -> dict[str, str]:
    return {name: "default" if value is None else str(value) for name, value in settings.model_dump().items()}


def day_record(
    parent: str, version: str, outcome: Outcome, settings: Settings, artifacts: Mapping[str, str], tables: Input | None
) -> Record:
    proposal = outcome.proposal
    tags = {
        "run_type": "day",
        "date": str(outcome.date),
        "weekday": f"{outcome.date:%A}",
        "feasible": str(proposal.feasible).lower(),
    }
    if proposal.reason:
        tags["reason"] = proposal.reason[:2000]
    return Record(
        key=f"{parent}-{outcome.date}",
        version=version,
        name=str(outcome.date),
        parent=parent,
        params=parameters(settings),
        tags=tags,
        metrics=outcome.figures | ({} if proposal.gap is None else {"gap": proposal.gap}),
        artifacts=dict(artifacts),
        input=tables,
    )


def means(outcomes: Sequence[Outcome]) -> dict[str, float]:
    return {name: value for name, value in summarise(outcomes).items() if value is not None}


def baseline_means(model: str, outcomes: Sequence[Outcome]) -> dict[str, float]:
    """No slash in the names: the UI would make a section of them, and show it above the chosen model's charts."""
    return {f"{model}_{name}": value for name, value in means(outcomes).items() if name in CHARTED}


def daily(curves: Curves) -> dict[str, dict[dt.date, float]]:
    """Curves get names of their own, because MLflow's tables show a metric's last value, and we want its mean there."""
    return {f"daily_{name}": dict(values) for name, values in curves.items() if values}


def curves_of(outcomes: Sequence[Outcome]) -> Curves:
    return {
        name: {outcome.date: outcome.figures[name] for outcome in outcomes if name in outcome.figures}
        for name in CHARTED
    }


def setting_name(settings: Settings) -> str:
    """The model, and each setting that is not the default."""
    changed = settings.model_dump(exclude_defaults=True, exclude={"model"})
    return " ".join([settings.model, *(f"{name}={value}" for name, value in changed.items())])
