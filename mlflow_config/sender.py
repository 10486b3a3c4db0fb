"""Writing records to MLflow."""

import datetime as dt
import json
import os
import shutil
import time
from collections.abc import Mapping

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from learnroute.domain.digest import digest
from learnroute.mlflow_config import database, location
from learnroute.mlflow_config.artifacts import ArtifactFolder
from learnroute.mlflow_config.records import KEY_TAG, SENT_TAG, VERSION_TAG, Input, Record
from learnroute.mlflow_config.views import View
from learnroute.storage.folders import Folders

EXPERIMENT = "learnroute"
_PARENT = "mlflow.parentRunId"
_REFUSALS = (400, 413, 422)
"""The HTTP statuses that are about the request itself, and not about the server or our rights."""


class Sender:
    def __init__(self, folders: Folders) -> None:
        users = location.users_uri()
        if users:
            location.knock(users)
            if location.is_database(users):
                database.check_users(users)
        self.uri = users or database.open_own(folders)
        self._client = MlflowClient(self.uri)
        self._staging = folders.tracking_queue / ".sending"
        self._run_ids: dict[str, str] = {}
        # A server has an artifact store of its own. A bare database would put artifacts in the current folder.
        self._artifacts = None
        if location.is_database(self.uri):
            self._artifacts = ArtifactFolder(folders.mlflow_artifacts, self.uri, is_shared=bool(users))
            self._artifacts.follow_move()
        self.experiment_id = self._open_experiment(self._artifacts.path.as_uri() if self._artifacts else None)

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

    def ping(self) -> None:
        """Raise unless MLflow takes writes."""
        self._client.set_experiment_tag(self.experiment_id, SENT_TAG, str(time.time()))

    @staticmethod
    def refuses(error: Exception) -> bool:
        """Whether MLflow has said that something is wrong with the record, so that another try is no use."""
        if isinstance(error, MlflowException):
            return error.error_code in ("INVALID_PARAMETER_VALUE", "BAD_REQUEST") or "error code 413" in error.message
        return getattr(getattr(error, "response", None), "status_code", None) in _REFUSALS

    def save(self, view: View) -> str:
        """Returns the path at which the UI shows it."""
        if view.tag not in self._client.get_experiment(self.experiment_id).tags:
            self._client.set_experiment_tag(self.experiment_id, view.tag, view.saved_at(int(time.time() * 1000)))
        return view.path(self.experiment_id)

    def send(self, record: Record) -> None:
        content = digest(record.model_dump_json(exclude={"input"}))
        run = self._find(record.key)
        if run is not None and run.data.tags.get(SENT_TAG) == content:
            return
        curves = [point for name, values in record.curves.items() for point in _points(name, values)]
        logged = {(m.key, m.step, m.value) for name in record.curves for m in self._history(run, name)}
        wanted = {(point.key, point.step, point.value) for point in curves}
        # MLflow cannot take back a parameter or a point, so a run that has a wrong one is made anew.
        if run is None or run.data.tags.get(VERSION_TAG, "") != record.version or not logged <= wanted:
            run, logged = self._create(record, replacing=run), set()

        run_id, now = run.info.run_id, int(time.time() * 1000)
        changed = [Metric(k, v, now, 0) for k, v in record.metrics.items() if run.data.metrics.get(k) != v]
        self._client.log_batch(
            run_id,
            metrics=changed + [point for point in curves if (point.key, point.step, point.value) not in logged],
            params=[Param(*item) for item in record.params.items()],
            tags=[RunTag(*item) for item in record.tags.items()],
        )
        if record.input and not (run.inputs and run.inputs.dataset_inputs):
            self._client.log_inputs(run_id, [_dataset(record.input)])
        if record.artifacts:
            self._log_artifacts(run, record.artifacts)
        if record.status != "RUNNING":
            self._client.set_terminated(run_id, record.status)
            self._client.set_tag(run_id, SENT_TAG, content)

    def _log_artifacts(self, run: Run, files: Mapping[str, str]) -> None:
        if self._artifacts and self._artifacts.is_in_a_workspace(run):
            self._artifacts.write(run, files)
            return
        shutil.rmtree(self._staging, ignore_errors=True)
        self._staging.mkdir()
        for name, text in files.items():
            (self._staging / name).write_text(text, encoding="utf-8")
        self._client.log_artifacts(run.info.run_id, str(self._staging))
        shutil.rmtree(self._staging)

    def _history(self, run: Run | None, name: str) -> list[Metric]:
        return self._client.get_metric_history(run.info.run_id, name) if run and name in run.data.metrics else []

    def _search(self, tag: str, value: str) -> list[Run]:
        return list(self._client.search_runs([self.experiment_id], f"tags.`{tag}` = '{value}'", max_results=10_000))

    def _find(self, key: str) -> Run | None:
        """There are two if a process died while it replaced one by the other."""
        runs = self._search(KEY_TAG, key)
        for older in runs[1:]:
            self._hand_over(older, runs[0])
        return next(iter(runs), None)

    def _create(self, record: Record, replacing: Run | None) -> Run:
        tags = {KEY_TAG: record.key, VERSION_TAG: record.version}
        if record.parent is not None:
            if record.parent not in self._run_ids and (parent := self._find(record.parent)):
                self._run_ids[record.parent] = parent.info.run_id
            if record.parent in self._run_ids:
                tags[_PARENT] = self._run_ids[record.parent]
        run = self._client.create_run(self.experiment_id, tags=tags, run_name=record.name)
        self._run_ids[record.key] = run.info.run_id
        if replacing is not None:
            self._hand_over(replacing, run)
        return run

    def _hand_over(self, old: Run, new: Run) -> None:
        for child in self._search(_PARENT, old.info.run_id):
            self._client.set_tag(child.info.run_id, _PARENT, new.info.run_id)
        self._client.delete_run(old.info.run_id)


def _dataset(tables: Input) -> DatasetInput:
    kind, source = "s3" if tables.location.startswith("s3://") else "local", json.dumps({"uri": tables.location})
    dataset = Dataset(tables.name, tables.digest, kind, source, profile=json.dumps(tables.profile))
    return DatasetInput(dataset, [InputTag("mlflow.data.context", "planning")])


def _points(name: str, values: dict[dt.date, float]) -> list[Metric]:
    """A step is a day, counted from the first, and its time is that day's noon, so either axis reads well."""
    first = min(values)
    return [
        Metric(name, value, int(dt.datetime.combine(day, dt.time(12), dt.UTC).timestamp() * 1000), (day - first).days)
        for day, value in values.items()
    ]
