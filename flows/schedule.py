"""Serving the nightly flow on a schedule, and the backfill on request."""

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from learnroute.domain.settings import Settings
from learnroute.flows.backfill import backfill
from learnroute.flows.nightly import nightly
from learnroute.reading.options import ReadOptions
from learnroute.storage.folders import Folders


def serve_flows(
    workspace: Folders, settings: Settings, reading: ReadOptions, cron: str, timezone: str, days_ahead: int
) -> None:
    """Returns when the process is told to stop."""
    shared = {
        "workspace": {"home": str(workspace.home), "store_url": workspace.store_url},
        "settings": settings.model_dump(mode="json"),
        "reading": reading.model_dump(mode="json"),
        "options": {},
    }
    every_night = nightly.to_deployment(
        workspace.name,
        schedule=Cron(cron, timezone=timezone),
        parameters=shared | {"timezone": timezone, "days_ahead": days_ahead},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    on_request = backfill.to_deployment(
        workspace.name, parameters=shared | {"period": {"last": None}}, entrypoint_type=EntrypointType.MODULE_PATH
    )
    # The schedule stays active while we are down, so that the nights that were missed are made up for.
    serve(every_night, on_request, pause_on_shutdown=False, print_starting_message=False, limit=2)  # type: ignore[arg-type]
