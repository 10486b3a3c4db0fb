"""The manual's commands and examples, run as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import learnroute
from benchmarks.company import synthetic_files
from learnroute import api, synthetic
from learnroute.cli.parser import build_parser
from learnroute.domain.settings import Settings, flag

ROOT = Path(__file__).parents[1]
API = ROOT / "docs" / "api.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These never return, or need a cluster or a bucket. Other tests run them; here they are only parsed.
NEEDS_A_SERVICE = re.compile(r"learnroute (serve|ui)\b|--dask|s3://")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def squeezed(text):
    return [line.split() for line in text.splitlines() if line.strip(" ─")]


@pytest.mark.services
@pytest.mark.usefixtures("prefect")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands_run_and_print_what_is_shown(cli, page, tmp_path, monkeypatch):
    monkeypatch.delenv("LEARNROUTE_HOME")
    shutil.copytree(ROOT / "docs" / "example", tmp_path / "docs" / "example")
    if "--home learnroute-demo" in "".join(blocks(page, "sh")):  # the demo itself is run from the installed wheel
        cli("ingest", synthetic_files(synthetic.Company(days=21), tmp_path / "files"), "--home", "learnroute-demo")
    outputs = []
    for line in "".join(blocks(page, "sh")).splitlines():
        match shlex.split(line):
            case ["learnroute", *arguments] if NEEDS_A_SERVICE.search(line):
                build_parser().parse_args(arguments)
            case ["learnroute", *arguments]:
                outputs.append(squeezed(cli(*arguments).out))
            case ["mkdir", "-p", folder]:
                Path(folder).mkdir(parents=True)
            case ["cp", pattern, folder]:
                assert [shutil.copy2(file, folder) for file in Path().glob(pattern)]
            case _:
                pytest.fail(f"cannot run: {line}")
    for shown in blocks(page, "text"):
        assert squeezed(shown) in outputs
    for shown in blocks(page, "csv"):
        assert shown in [file.read_text() for file in (ROOT / "docs" / "example").iterdir()]


@pytest.mark.parametrize("example", range(len(blocks(API, "python"))))
def test_the_python_examples_hold(example, tmp_path, monkeypatch, request):
    code = blocks(API, "python")[example]
    if "prefect" in code:
        request.getfixturevalue("services")
        (tmp_path / "home").rename(tmp_path / "workspace")
    shutil.copytree(ROOT / "docs" / "example", tmp_path / "docs" / "example")
    monkeypatch.chdir(tmp_path)
    assert "assert" in code
    exec(code, {"__name__": "example"})


def test_every_public_name_is_documented():
    methods = [name for kind in (api.Workspace, api.PlannedDay) for name in vars(kind) if not name.startswith("_")]
    assert [name for name in (*learnroute.__all__, *api.__all__, *methods) if f"`{name}" not in API.read_text()] == []


def test_the_configuration_example_loads_and_every_setting_is_documented(cli, write):
    page = ROOT / "docs" / "configuration.md"
    write("home/learnroute.toml", blocks(page, "toml")[0])
    assert cli("check", write("orders.csv", "date,Odbiorca\n01/02/2025,a\n")).out == "date,stop\n2025-02-01,a\n"
    assert [name for name in Settings.model_fields if f"`{flag(name)}`" not in page.read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", page.read_text()):
        target = page.parent / path
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()
