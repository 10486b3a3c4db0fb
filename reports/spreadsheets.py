"""A plan as a routes table, which a planner can edit and hand back as the actual plan."""

import datetime as dt
import io
from dataclasses import asdict

import pandas as pd
import xlsxwriter

from learnroute.domain.proposal import UNSURE
from learnroute.domain.visit import Visit
from learnroute.domain.wording import clock, number
from learnroute.reports.csv_text import inert, to_csv
from learnroute.reports.report import DayReport


def plan_rows(report: DayReport) -> pd.DataFrame:
    """A row per visit. Columns that hold nothing are left out."""
    proposal, names = report.outcome.proposal, report.problem.geography.names
    # Ingest passes over "ordered", so a stop that the planner adds or swaps gets its demand from the orders. Only the
    # parts of a split order are not to be found there.
    is_split = sum(len(sheet.visits) for sheet in proposal.sheets) > len(proposal.plan.stops)
    has_trips = any(len(sheet.routes) > 1 for sheet in proposal.sheets)
    rows = [
        {
            "date": proposal.date.isoformat(),
            "vehicle": sheet.vehicle,
            "driver": sheet.driver,
            "trip": trip if has_trips else None,
            "sequence": sequence,
            "stop": leg.stop,
            "name": names.get(leg.stop or ""),
            "demand" if is_split else "ordered": leg.amount if report.problem.demands.any() else None,
            "to_collect": leg.pickup or None,
            **asdict(report.visits.get(leg.stop or "", Visit())),
            "arrival": None if leg.arrival is None else clock(leg.arrival),
            "leg_km": None if leg.km is None else float(f"{leg.km:.4g}"),
            "confidence": round(leg.confidence, 2),
            "reason": leg.reason,
            "warning": "NOT A VALID PLAN"
            if not proposal.feasible
            else "above stated capacity"
            if sheet.over_capacity
            else None,
        }
        for sheet in proposal.sheets
        for sequence, (trip, leg) in enumerate(sheet.visits_by_trip, start=1)
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all") if rows else pd.DataFrame(columns=["date", "vehicle", "stop"])


def plan_csv(report: DayReport) -> bytes:
    text = to_csv(
        plan_rows(report).map(lambda cell: inert(cell) if isinstance(cell, str) else number(cell), na_action="ignore")
    )
    # Without the byte-order mark, Excel misreads anything beyond ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def plan_xlsx(report: DayReport) -> bytes:
    rows, output = plan_rows(report), io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": dt.datetime.combine(report.problem.date, dt.time())})
        sheet = workbook.add_worksheet("Plan")
        sheet.write_row(0, 0, rows.columns, workbook.add_format({"bold": True, "bottom": 1}))
        for column, (name, cells) in enumerate(rows.items()):
            is_text = not pd.api.types.is_numeric_dtype(cells)
            # The text format also keeps what the planner types: 007 stays 007.
            style = workbook.add_format({"num_format": "@" if is_text else "0%" if name == "confidence" else "General"})
            width = max([len(name), *(len(str(cell)) for cell in cells.dropna())])
            sheet.set_column(column, column, min(width + 3, 50), style)
            for row, cell in cells.dropna().items():
                if is_text:  # a string cell is never run, so only an apostrophe of the name's own needs guarding
                    sheet.write_string(row + 1, column, inert(cell) if cell.startswith("'") else cell, style)
                else:
                    sheet.write_number(row + 1, column, cell, style)
            if name == "confidence":
                amber = workbook.add_format({"bg_color": "#FFE9B8"})
                rule = {"type": "cell", "criteria": "<", "value": UNSURE, "format": amber}
                sheet.conditional_format(1, column, len(rows), column, rule)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    return output.getvalue()
