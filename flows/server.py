"""A Prefect server of the workspace's own, for when the user has none.

It runs in a child process, as `python -m learnroute.flows.server`, and ends when its parent does, even after kill -9.
This module does not import Prefect in the parent, which reads its settings from the environment on import.
"""

import asyncio
import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import traceback
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock

from learnroute.domain.errors import ServiceError
from learnroute.storage.servers import PrefectServer, prefect_profiles, users_prefect, without_password

_STARTUP_SECONDS = 300
_LOG_BYTES = 1_000_000
_CLIENT = {
    "DO_NOT_TRACK": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_LOGGING_LEVEL": "WARNING",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
_SERVER = {
    # Relative to the server's folder, whose full path need not be fit for a URL.
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
    # With the default batches of 1, SQLite is so busy that a flow run takes six times as long.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1000",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "1000",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
}


@contextmanager
def prefect_server(home: Path, ui_port: int | None = None) -> Iterator[Callable[[], str]]:
    """Point Prefect at the user's server, or start one, which has a scheduler and a UI if `ui_port` is given.

    Yields a function that waits for the server and returns its address, so the caller can do its imports meanwhile.
    """
    os.environ.update(_CLIENT | {name: os.environ[name] for name in _CLIENT if name in os.environ})
    home.mkdir(parents=True, exist_ok=True)
    if users := users_prefect():
        if prefect_profiles().is_file():  # which Prefect would look for in PREFECT_HOME
            os.environ["PREFECT_PROFILES_PATH"] = str(prefect_profiles())
        os.environ.setdefault("PREFECT_HOME", str(home))
        with _explaining_outages(f"Is the one in {users.named_in} still up?"):
            yield lambda: _check_users_server(users)
        return

    port = free_port(ui_port or 0)
    url = f"http://127.0.0.1:{port}/api"
    os.environ.update(PREFECT_HOME=str(home), PREFECT_API_URL=url)
    os.environ.pop("PREFECT_PROFILE", None)
    _bypass_proxies(f"127.0.0.1:{port}")
    full = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "true", "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui")}
    environment = _SERVER | (full if ui_port is not None else {"PREFECT_SERVER_UI_ENABLED": "false"}) | os.environ
    command = [sys.executable, "-P", "-m", __name__, str(home), str(port), "embedded" if ui_port is None else "full"]
    with (home / "server.log").open("ab") as log:
        server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=environment, cwd=home)
    try:
        with _explaining_outages(f"Is the disk full? See {home / 'server.log'}."):
            yield lambda: _wait_for(server, url, home / "server.log")
    finally:
        if server.poll() is None and "prefect.flow_engine" in sys.modules:
            _send_what_is_queued()
        del os.environ["PREFECT_API_URL"]
        try:
            server.communicate(timeout=15)  # closes its standard input, which tells it to stop
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _bypass_proxies(address: str) -> None:
    """For this port alone, so that the user's own servers go by their settings, on this machine too."""
    proxies = urllib.request.getproxies()
    if proxies.keys() - {"no"} and proxies.get("no") != "*":
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(filter(None, [proxies.get("no"), address]))


@contextmanager
def _explaining_outages(advice: str) -> Iterator[None]:
    try:
        yield
    except httpx.HTTPError as error:
        cause = str(error).partition("\n")[0]
        raise ServiceError(f"The Prefect server failed ({cause}). {advice} What was stored is intact.") from error


def _send_what_is_queued() -> None:
    """Prefect sends task states, events and logs in the background, and would finish after the server has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=10)


def free_port(preferred: int = 0) -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", preferred)) as probe:
        return int(probe.getsockname()[1])
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _check_users_server(server: PrefectServer) -> str:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise ServiceError(
                f"The Prefect server in {server.named_in} does not answer: {without_password(str(error))}"
            )
    return server.url


def _wait_for(server: subprocess.Popen[bytes], url: str, log: Path) -> str:
    deadline = time.monotonic() + _STARTUP_SECONDS
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                client.get(f"{url}/health").raise_for_status()
                return url
            time.sleep(0.05)
    cause = log.read_text(errors="replace").strip().rpartition("\n")[2]
    raise ServiceError(f"The Prefect server did not start: {cause or 'is the disk full?'} See {log}.")


def _serve(home: Path, port: int, embedded: bool) -> None:
    started = threading.Event()

    def stop_with_parent() -> None:
        sys.stdin.buffer.read()
        if not started.is_set():
            os._exit(0)
        server.should_exit = True
        time.sleep(10)
        os._exit(1)

    for stop in (signal.SIGINT, signal.SIGTERM):  # these are for the parent, which still has states to report
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=stop_with_parent, daemon=True).start()
    gc.set_threshold(100_000)  # as in the command line: it saves seconds of start-up
    import uvicorn
    from prefect.server.api.server import create_app

    # Servers migrate the database one at a time. One whose first migration was cut short holds nothing, and is broken.
    with FileLock(home / "startup.lock"):
        if not (home / "migrated").exists():
            for leftover in home.glob("prefect.db*"):
                leftover.unlink()
        app = create_app(ephemeral=embedded, final=True)
        server = uvicorn.Server(
            uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", timeout_keep_alive=120)
        )
        thread = threading.Thread(target=server.run)
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.05)
        if server.started:
            (home / "migrated").touch()
    started.set()
    if server.started:
        threading.Thread(target=_keep_house, args=[home / "server.log"], daemon=True).start()
    thread.join()
    os._exit(0 if server.started else 1)  # a normal exit would wait for the thread that is reading standard input


def _keep_house(log: Path) -> None:
    """Delete old flow runs, which Prefect does only if asked and never in an embedded server, and cut the log short."""
    from prefect.server.database import provide_database_interface
    from prefect.server.services.db_vacuum import vacuum_old_flow_runs

    async def hourly() -> None:
        while True:
            try:
                if log.stat().st_size > _LOG_BYTES:
                    log.write_bytes(log.read_bytes()[-_LOG_BYTES // 2 :])
                await vacuum_old_flow_runs(db=provide_database_interface())
            except Exception:
                traceback.print_exc()
            await asyncio.sleep(3600)

    asyncio.run(hourly())


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), int(sys.argv[2]), embedded=sys.argv[3] == "embedded")
