"""Writing records to MLflow."""

import datetime as dt
import os
import tempfile
import time
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag

from learnroute.domain.digest import digest
from learnroute.mlflow_config.location import tracking_uri, users_uri
from learnroute.mlflow_config.records import Record
from learnroute.storage.folders import Folders

EXPERIMENT = "learnroute"
_PARENT = "mlflow.parentRunId"
# MLflow's UI leaves tags with this prefix out of its tables.
_KEY, _VERSION, _SENT = (f"mlflow.learnroute.{name}" for name in ("key", "version", "sent"))


class Sender:
    def __init__(self, folders: Folders) -> None:
        uri = tracking_uri(folders)
        self._client = MlflowClient(uri)
        self._home = folders.home
        # A server has an artifact store of its own. A bare database would put artifacts in the current folder.
        has_store = users_uri() and uri.startswith(("http", "databricks"))
        self.experiment_id = self._open_experiment(None if has_store else folders.mlflow_artifacts.as_uri())
        self._run_ids: dict[str, str] = {}

    def _open_experiment(self, artifact_location: str | None) -> str:
        name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or EXPERIMENT
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            # The tag makes the UI open on runs and charts rather than on its pages for language models.
            kind = {"mlflow.experimentKind": "custom_model_development"}
            return str(self._client.create_experiment(name, artifact_location, kind))
        if experiment.lifecycle_stage == "deleted":
            # Its name stays taken. Move it aside, still deleted, rather than bring back what the user threw away.
            self._client.restore_experiment(experiment.experiment_id)
            self._client.rename_experiment(experiment.experiment_id, f"{name} (deleted {experiment.experiment_id})")
            self._client.delete_experiment(experiment.experiment_id)
            return self._open_experiment(artifact_location)
        return str(experiment.experiment_id)

    def send(self, record: Record) -> None:
        content = digest(record.model_dump_json())
        run = self._find(record.key)
        if run is not None and run.data.tags.get(_SENT) == content:
            return
        curves = [point for name, values in record.curves.items() for point in _points(name, values)]
        logged = {(m.key, m.step, m.value) for name in record.curves for m in self._history(run, name)}
        wanted = {(point.key, point.step, point.value) for point in curves}
        # MLflow cannot take back a parameter or a point, so a run that has a wrong one is made anew.
        if run is None or run.data.tags.get(_VERSION, "") != record.version or not logged <= wanted:
            run, logged = self._create(record, replacing=run), set()

        run_id, now = run.info.run_id, int(time.time() * 1000)
        changed = [Metric(k, v, now, 0) for k, v in record.metrics.items() if run.data.metrics.get(k) != v]
        self._client.log_batch(
            run_id,
            metrics=changed + [point for point in curves if (point.key, point.step, point.value) not in logged],
            params=[Param(*item) for item in record.params.items()],
            tags=[RunTag(*item) for item in record.tags.items()],
        )
        if record.artifacts:
            with tempfile.TemporaryDirectory(dir=self._home, prefix=".") as folder:
                for name, text in record.artifacts.items():
                    Path(folder, name).write_text(text, encoding="utf-8")
                self._client.log_artifacts(run_id, folder)
        if record.status != "RUNNING":
            self._client.set_terminated(run_id, record.status)
            self._client.set_tag(run_id, _SENT, content)

    def _history(self, run: Run | None, name: str) -> list[Metric]:
        return self._client.get_metric_history(run.info.run_id, name) if run and name in run.data.metrics else []

    def _search(self, tag: str, value: str) -> list[Run]:
        return list(self._client.search_runs([self.experiment_id], f"tags.`{tag}` = '{value}'", max_results=10_000))

    def _find(self, key: str) -> Run | None:
        return next(iter(self._search(_KEY, key)), None)

    def _create(self, record: Record, replacing: Run | None) -> Run:
        tags = {_KEY: record.key, _VERSION: record.version}
        if record.parent is not None:
            if record.parent not in self._run_ids and (parent := self._find(record.parent)):
                self._run_ids[record.parent] = parent.info.run_id
            if record.parent in self._run_ids:
                tags[_PARENT] = self._run_ids[record.parent]
        run = self._client.create_run(self.experiment_id, tags=tags, run_name=record.name)
        self._run_ids[record.key] = run.info.run_id
        if replacing is not None:
            for child in self._search(_PARENT, replacing.info.run_id):
                self._client.set_tag(child.info.run_id, _PARENT, run.info.run_id)
            self._client.delete_run(replacing.info.run_id)
        return run


def _points(name: str, values: dict[dt.date, float]) -> list[Metric]:
    """A step is a day, counted from the first, and its time is that day's noon, so either axis reads well."""
    first = min(values)
    return [
        Metric(name, value, int(dt.datetime.combine(day, dt.time(12), dt.UTC).timestamp() * 1000), (day - first).days)
        for day, value in values.items()
    ]
