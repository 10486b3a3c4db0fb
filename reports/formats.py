"""The files that a day's plan can be written as."""

from collections.abc import Callable

from learnroute.reports.documents import matrix_csv, plan_json
from learnroute.reports.geojson import has_geojson, plan_geojson
from learnroute.reports.page import plan_html
from learnroute.reports.report import DayReport
from learnroute.reports.spreadsheets import plan_csv, plan_xlsx

WRITERS: dict[str, Callable[[DayReport], bytes]] = {
    ".csv": plan_csv,
    ".xlsx": plan_xlsx,
    ".html": plan_html,
    ".geojson": plan_geojson,
    ".json": plan_json,
}


def artifacts(report: DayReport) -> dict[str, str]:
    """The day's files for MLflow, all of which its UI previews."""
    suffixes = [".csv", ".html", *([".geojson"] if has_geojson(report) else [])]
    files = {f"plan{suffix}": WRITERS[suffix](report) for suffix in suffixes}
    files["transition_matrix.csv"] = matrix_csv(report.preferences)
    if fitted := report.preferences.parameters:
        files["fitted_parameters.csv"] = "".join(["name,value\n", *(f"{k},{v}\n" for k, v in fitted.items())]).encode()
    return {name: content.decode() for name, content in files.items()}
