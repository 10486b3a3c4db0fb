"""Serving the nightly flow on a schedule, and the backfill on request."""

import asyncio
import logging
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import PREFECT_RUNNER_SERVER_ENABLE, temporary_settings
from prefect.types.entrypoint import EntrypointType

from learnroute.domain.errors import ServiceError
from learnroute.domain.settings import Settings
from learnroute.flows import deployments
from learnroute.flows.backfill import backfill
from learnroute.flows.nightly import nightly
from learnroute.reading.options import ReadOptions
from learnroute.storage.folders import Folders
from learnroute.storage.nights import Schedule

log = logging.getLogger(__name__)

GRACE_SECONDS = 60
"""How long a night may go on after SIGTERM. Compose and systemd wait 90 seconds before they kill."""
_CHECK_SECONDS = 60


def serve_flows(
    workspace: Folders,
    settings: Settings,
    reading: ReadOptions,
    cron: str,
    timezone: str,
    days_ahead: int,
    is_shared: bool,
) -> None:
    """Returns when the process is told to stop. `is_shared` says that the Prefect server is the user's."""
    here = {"home": str(workspace.home), "store_url": workspace.store_url}
    shared: dict[str, Any] = {
        "workspace": here,
        "settings": settings.model_dump(mode="json"),
        "reading": reading.model_dump(mode="json"),
        "options": {},
    }

    async def serve() -> None:
        name = await deployments.name_for(workspace, is_shared)
        every_night = await nightly.ato_deployment(
            name,
            schedule=Cron(cron, timezone=timezone),
            parameters=shared | {"timezone": timezone, "days_ahead": days_ahead},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        on_request = await backfill.ato_deployment(
            name, parameters=shared | {"period": {"last": None}}, entrypoint_type=EntrypointType.MODULE_PATH
        )
        # A runner each, so that no backfill holds up a night. The schedule stays active while we are down, so that
        # the nights that were missed are made up for: one at a time, in order.
        nights, backfills = (Runner(limit=1, pause_on_shutdown=False) for _ in range(2))
        ids = [await nights.aadd_deployment(every_night), await backfills.aadd_deployment(on_request)]
        Schedule.record(workspace.schedule, cron, timezone)
        await deployments.point_at(ids, here)
        await _run(nights, backfills, ids)

    with suppress(KeyboardInterrupt):
        asyncio.run(serve())


async def _run(nights: Runner, backfills: Runner, ids: Sequence[UUID]) -> None:
    retried = await deployments.run_again(ids, deployments.UNFINISHED)
    tasks = [asyncio.create_task(nights.start())]
    with temporary_settings({PREFECT_RUNNER_SERVER_ENABLE: False}):  # the health check's port is the nights'
        tasks.append(asyncio.create_task(backfills.start()))
    await asyncio.sleep(0)  # each runner sets a handler for SIGTERM, which would cancel its runs for good
    signals: list[float] = []
    signal.signal(signal.SIGTERM, lambda *_: signals.append(time.monotonic()))
    try:
        checked = time.monotonic()
        while not signals:
            for stopped in (await asyncio.wait(tasks, timeout=0.2, return_when=asyncio.FIRST_COMPLETED))[0]:
                raise ServiceError(
                    "Prefect stopped answering, so serve has ended. Start it again."
                ) from stopped.exception()
            if time.monotonic() > checked + _CHECK_SECONDS:
                checked = time.monotonic()
                with suppress(httpx.HTTPError):
                    retried |= await deployments.run_again(ids, deployments.CRASHED, but=retried)
        await _let_the_night_finish(ids[0], signals)
    finally:
        for task in tasks:  # which ends their processes
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    with suppress(httpx.HTTPError):  # the next start does it otherwise
        await deployments.run_again(ids, deployments.UNDER_WAY)


async def _let_the_night_finish(deployment: UUID, signals: Sequence[float]) -> None:
    with suppress(httpx.HTTPError):
        if await deployments.is_busy(deployment):
            log.info("Stopping once the night has finished, or in %s seconds.", GRACE_SECONDS)
        while await deployments.is_busy(deployment):
            if len(signals) > 1 or time.monotonic() > signals[0] + GRACE_SECONDS:
                return
            await asyncio.sleep(0.5)
