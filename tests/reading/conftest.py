import io
import re
import shlex

import pytest
import xlsxwriter


def workbook(sheets):
    """Sheets by name. A cell may be (value, number format)."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row.split(",") if isinstance(row, str) else row):
                    value, code = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(r, c, value, book.add_format({"num_format": code}))
    return output.getvalue()


@pytest.fixture
def check(cli, write):
    """Checks text, whose lines may be separated by " / ", or a workbook. The result's `rows` are without the header."""

    def run(content, *options, name="table.csv", code=0):
        content = workbook(content) if isinstance(content, dict) else content.replace(" / ", "\n")
        write(name, content)
        result = cli("check", name, *options, code=code)
        result.header, *result.rows = result.out.splitlines() or [""]
        result.warnings = [line for line in result.err.splitlines() if line.startswith("Warning")]
        result.advice = [
            shlex.split(found) for found in re.findall(r"""--[a-z-]+ (?:\w+=)?(?:"[^"]*"|'[^']*'|[\w/]+)""", result.err)
        ]
        return result

    return run


def routes(result):
    """The checked routes, as "Van: a b; Truck: c", with each day of the month if there are several."""
    assert result.header.startswith("date,vehicle,sequence,stop")
    visits = [row.split(",") for row in result.rows]
    plans = {}
    for date, vehicle, _, stop, *_ in visits:
        plans.setdefault(f"{date[-2:]} {vehicle}" if visits[0][0] != visits[-1][0] else vehicle, []).append(stop)
    return "; ".join(f"{vehicle}: {' '.join(stops)}" for vehicle, stops in plans.items())
