import gc
import json
import os
import shutil
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

for _name in list(os.environ):
    if _name.startswith(("PREFECT_", "MLFLOW_", "LEARNROUTE_")):
        del os.environ[_name]
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", DO_NOT_TRACK="true", MLFLOW_DISABLE_TELEMETRY="true")
os.environ["PREFECT_PROFILES_PATH"] = os.devnull  # not the developer's own server
gc.set_threshold(100_000)  # as the command line does

from learnroute.cli.main import main  # noqa: E402
from learnroute.flows.server import prefect_server  # noqa: E402

SHARED = Path(__file__).parents[2] / "shared" / "data"


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def cli(home, tmp_path, capsys, monkeypatch):
    """Runs a command in this process, in an empty folder, and checks its exit code unless `code` is None."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LEARNROUTE_HOME", str(home))

    def run(*arguments, code=0):
        capsys.readouterr()
        try:
            returned = main(list(map(str, arguments)))
        except SystemExit as stop:
            returned = stop.code
        result = Result(returned, *capsys.readouterr())
        assert code in (None, returned), result
        return result

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file


@pytest.fixture(scope="session")
def prefect(tmp_path_factory):
    """A real Prefect server. Prefect reads its address on import, so tests import it only once they have this."""
    with prefect_server(tmp_path_factory.mktemp("prefect")) as wait:
        yield wait()


@pytest.fixture(scope="session")
def empty_mlflow_database(tmp_path_factory):
    from mlflow import MlflowClient

    path = tmp_path_factory.mktemp("mlflow") / "mlflow.db"
    MlflowClient(f"sqlite:///{path}").search_experiments()
    return path


@pytest.fixture
def services(prefect, empty_mlflow_database, home):
    """Prefect, and an MLflow database in the workspace, copied because its migrations take seconds."""
    home.mkdir()
    shutil.copy(empty_mlflow_database, home)


@pytest.fixture(scope="session")
def company_files():
    if not (SHARED / "company").is_dir():
        pytest.skip("the paper's company data is not in ../shared/data/company")
    return SHARED / "company"


@pytest.fixture(scope="session")
def company(company_files, tmp_path_factory):
    from benchmarks.company import Company

    return Company(company_files, tmp_path_factory.mktemp("company"))


@pytest.fixture(scope="session")
def browser():
    if not (executable := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    return lambda: _launched(sync_playwright, executable)


@contextmanager
def _launched(playwright, executable):
    with playwright() as driver, driver.chromium.launch(executable_path=executable) as chromium:
        yield chromium
