"""Saved views of the UI's table of runs. Without one it shows every run, folded up, and none of their metrics."""

import json
from dataclasses import dataclass

from learnroute.mlflow_config.records import CHARTED, KEY_TAG


@dataclass(frozen=True)
class View:
    key: str
    name: str
    order_by: str
    """Unless this is the time of creation, children are listed beside their parent instead of folded into it."""
    ascending: bool = False
    runs: str = ""
    """A search filter."""

    @property
    def tag(self) -> str:
        """The tag of the experiment that the UI reads it from."""
        return f"mlflow.sharedViewState.{self.key}"

    def saved_at(self, milliseconds: int) -> str:
        metrics = {f"metrics.`{name}`": max(50 + 6 * len(name), 110) for name in CHARTED}  # pixels, to fit a laptop
        state = {
            "searchFilter": self.runs,
            "orderByKey": self.order_by,
            "orderByAsc": self.ascending,
            "selectedColumns": [*metrics, "attributes.`Dataset`"],
            "columnOrder": list(metrics),
            "columnWidths": metrics,
        }
        return json.dumps({"name": self.name, "createdAt": milliseconds, "state": json.dumps(state)})

    def path(self, experiment_id: str) -> str:
        return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning&viewStateShareKey={self.key}"


ALL_RUNS = View("learnroute", "All runs", "attributes.start_time")


def backfill_view(key: str, name: str) -> View:
    """The backfill's means, and then its days, the latest first."""
    return View(key, name, "tags.`mlflow.runName`", runs=_family(key))


def comparison_view(key: str, name: str) -> View:
    """The settings, the best first."""
    return View(key, name, "metrics.`arc_difference`", ascending=True, runs=_family(key))


def _family(key: str) -> str:
    return f"tags.`{KEY_TAG}` LIKE '{key}%'"
