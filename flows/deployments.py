"""Picking up a workspace's deployments and their runs where the last `serve` left them."""

import datetime as dt
import logging
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import AwaitingRetry, Crashed

from learnroute.storage.folders import Folders

log = logging.getLogger(__name__)

CRASHED = (StateType.CRASHED,)
UNDER_WAY = (StateType.PENDING, StateType.RUNNING)
UNFINISHED = (*UNDER_WAY, *CRASHED)
"""What a stop, a kill or a power cut leaves. A run that somebody has cancelled is not among them."""
_MOST_STARTS = 3
_WORTH_REPEATING = dt.timedelta(days=7)


async def name_for(workspace: Folders, is_shared: bool) -> str:
    """A renamed workspace keeps its deployments, as their schedule would otherwise go on making runs for nobody."""
    async with get_client() as client:
        named = DeploymentFilter.model_validate({"name": {"like_": f"-{workspace.identity}"}})
        found = await client.read_deployments(deployment_filter=named)
    homes = {deployment.name: deployment.parameters.get("workspace", {}).get("home") for deployment in found}
    if workspace.name in homes:
        return workspace.name
    # On a shared server, a workspace that is still there is the original of this copy.
    ours = (name for name, home in homes.items() if home and not (is_shared and _is_another(Path(home), workspace)))
    return next(ours, workspace.name)


def _is_another(home: Path, workspace: Folders) -> bool:
    return home != workspace.home and home.exists()


async def point_at(deployments: Sequence[UUID], workspace: Mapping[str, str | None]) -> None:
    """Runs that were scheduled before the workspace moved would otherwise run in the old place."""
    async with get_client() as client:
        for run in await _runs(client, deployments, (StateType.SCHEDULED, *UNFINISHED)):
            if run.parameters.get("workspace") != workspace:
                await client.update_flow_run(run.id, parameters=run.parameters | {"workspace": workspace})


async def run_again(deployments: Sequence[UUID], states: Sequence[StateType], but: Collection[UUID] = ()) -> set[UUID]:
    """Schedule the runs in these states again. A night stays due when it was, and so plans the same day."""
    again = set()
    async with get_client() as client:
        for run in await _runs(client, deployments, states):
            due = run.expected_start_time or dt.datetime.now(dt.UTC)
            if run.id not in but and run.run_count < _MOST_STARTS and due > dt.datetime.now(dt.UTC) - _WORTH_REPEATING:
                log.warning(
                    "The run %s, due at %s UTC, was cut short, and will run again.", run.name, f"{due:%F %H:%M}"
                )
                await client.set_flow_run_state(run.id, AwaitingRetry(scheduled_time=due), force=True)
                again.add(run.id)
            elif run.state_type in UNDER_WAY:
                await client.set_flow_run_state(run.id, Crashed(message="It was cut short."), force=True)
    return again


async def is_busy(deployment: UUID) -> bool:
    async with get_client() as client:
        return bool(await _runs(client, [deployment], UNDER_WAY))


async def _runs(client: PrefectClient, deployments: Sequence[UUID], states: Sequence[StateType]) -> list[FlowRun]:
    wanted = {"deployment_id": {"any_": list(deployments)}, "state": {"type": {"any_": list(states)}}}
    return await client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted), sort=FlowRunSort.EXPECTED_START_TIME_DESC
    )
