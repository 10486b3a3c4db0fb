"""Commands for daily operation: a night, the schedule, and the MLflow UI."""

import datetime as dt
import logging
import os
from argparse import Namespace
from typing import TYPE_CHECKING, cast
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from tzlocal import get_localzone_name

from learnroute.cli.display import differences, print_json, print_plan, warn
from learnroute.cli.main import INFEASIBLE, OK, printable
from learnroute.cli.options import configuration_of
from learnroute.domain.errors import InputError, ServiceError
from learnroute.flows.server import free_port, prefect_server
from learnroute.mlflow_config import location
from learnroute.mlflow_config.tracker import Tracker, explain
from learnroute.mlflow_config.views import ALL_RUNS
from learnroute.storage.files import locked
from learnroute.storage.nights import is_held
from learnroute.storage.servers import users_prefect, without_password

if TYPE_CHECKING:
    from learnroute.api.nights.night import Night

log = logging.getLogger(__name__)

# A service's log is what its operator reads.
_SERVICE_LOGGING = {
    "PREFECT_LOGGING_LEVEL": "INFO",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO",
    "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
}


def nightly(options: Namespace) -> int:
    configuration = configuration_of(options)
    workspace, settings, reading = configuration.folders, configuration.settings, configuration.reading
    with prefect_server(workspace.prefect_home) as wait:
        from learnroute.flows.nightly import nightly as nightly_flow

        wait()
        night = cast("Night", nightly_flow(workspace, settings, reading, options.day))  # Prefect unwraps the state
    if options.json:
        print_json(night.to_dict())
    else:
        _print_night(night, os.path.relpath(workspace.outbox(night.date)))
    return INFEASIBLE if night.state == "Infeasible" else OK


def _print_night(night: "Night", folder: str) -> None:
    delivery = night.delivery
    print(
        f"Inbox: {len(delivery.ingested)} ingested, {len(delivery.rejected)} rejected, {len(delivery.waiting)} waiting."
    )
    for outcome in night.scored:
        print(f"Scored {outcome.date}: {differences(outcome.arc_difference or 0, outcome.route_difference)}.")
    if night.planned is None:
        print(
            printable(night.message) if night.left_out else f"No orders for {night.date}, so there is nothing to plan."
        )
        return
    print_plan(night.planned.proposal, night.planned.figures)
    print(f"\nThe plan is in {folder}" if night.is_new else f"\nThis plan was already issued, in {folder}")


def serve(options: Namespace) -> None:
    configuration = configuration_of(options)
    workspace, settings, reading = configuration.folders, configuration.settings, configuration.reading
    timezone = options.timezone or get_localzone_name() or "UTC"
    first_run = _next_run(options.cron, timezone)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    warn(location.advice())
    loggers = os.environ.get("PREFECT_LOGGING_EXTRA_LOGGERS", "").split(",")
    os.environ.update(_SERVICE_LOGGING | os.environ)
    os.environ["PREFECT_LOGGING_EXTRA_LOGGERS"] = ",".join(dict.fromkeys(filter(None, [*loggers, "learnroute"])))
    if is_held(workspace.lock("serve")):
        log.warning("Another serve is running in %s. This one takes over when that stops.", workspace.home)
    with locked(workspace.lock("serve")):
        if not (users := users_prefect()) and free_port(options.port) != options.port:
            log.warning("Port %s is in use, so Prefect gets another. Choose one with --port.", options.port)
        with prefect_server(workspace.prefect_home, ui_port=options.port) as wait:
            from learnroute.flows.schedule import serve_flows

            log.info("Prefect UI: %s", without_password(wait().removesuffix("/api")))
            when = f"{first_run:%Y-%m-%d %H:%M} ({timezone})"
            log.info("Reading %s next at %s. Press Ctrl-C to stop.", workspace.inbox, when)
            serve_flows(workspace, settings, reading, options.cron, timezone, options.days_ahead, bool(users))


def _next_run(cron: str, timezone: str) -> dt.datetime:
    try:
        now = dt.datetime.now(ZoneInfo(timezone))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone {timezone}: there is no such zone. Write it as Europe/Brussels.") from None
    try:
        if len(cron.split()) != 5:
            raise CronSimError("five fields are needed")
        return next(CronSim(cron, now))
    except (CronSimError, StopIteration) as error:
        raise InputError(
            f'--cron "{cron}": {str(error).lower() or "never due"}. For 22:00 each day, write "0 22 * * *".'
        ) from None


def ui(options: Namespace) -> None:
    warn(location.advice())
    if (uri := location.users_uri()) and location.is_server(uri):
        print(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {location.ui_address()}")
        return
    if free_port(options.port) != options.port:
        raise InputError(f"--port {options.port} is in use. Choose another.")
    workspace = configuration_of(options).folders
    if not uri and not workspace.mlflow_database.exists():
        raise InputError(f"{workspace.home} has no runs yet. Run a backfill, or name the workspace with --home.")
    try:
        mlflow = Tracker(workspace).connect()
        link = f"http://127.0.0.1:{options.port}{mlflow.save(ALL_RUNS)}"
    except Exception as error:  # MLflow's, SQLAlchemy's and the drivers' errors share no base class
        raise ServiceError(explain(error)) from error
    print(f"MLflow UI: {link}\nIt is ready in a few seconds. Ctrl-C stops it.", flush=True)
    command, environment = location.ui_process(workspace, mlflow.uri, options.port)
    os.execve(command[0], command, environment)
