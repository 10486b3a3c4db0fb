"""Results as a person reads them in a terminal."""

import json
import logging
import sys
from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from learnroute.evaluation import Interval, Outcome, Standing, summarise
from learnroute.proposal import Sheet
from learnroute.wording import clock, count, number

log = logging.getLogger(__name__)

_MOST_UNSURE = 12


def print_json(document: object) -> None:
    print(json.dumps(document, default=str, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text: Sequence[int] = (0,)) -> None:
    """Columns are numbers, aligned right, except those in `text`. Columns with nothing in them are left out."""
    rows = list(rows)
    shown = [n for n in range(len(headers)) if any(row[n] for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for n in shown:
        table.add_column(headers[n], justify="left" if n in text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(row[n]) for n in shown))  # Text, so that a name in brackets is not taken for markup
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def figure(value: float | None, digits: int = 1) -> str:
    return "" if value is None else f"{value:,.{digits if abs(value) >= 1 or value == 0 else 2}f}"


def print_plan(outcome: Outcome) -> None:
    proposal = outcome.proposal
    facts = [count(len(proposal.sheets), "route"), count(len(proposal.plan.stops), "stop")]
    facts += [] if proposal.km is None else [f"{figure(proposal.km)} km"]
    if proposal.optimal is not None:
        facts.append(
            "proven optimal" if proposal.optimal else f"not proven optimal (gap {figure(proposal.gap) or '?'}%)"
        )
    print(f"{proposal.date:%A} {proposal.date}: {', '.join(facts)}")
    if not proposal.feasible:
        print(f"INFEASIBLE, not a valid plan. {proposal.reason}")
    elif proposal.unserved:
        print(f"Left out: {', '.join(proposal.unserved)}. {proposal.reason}")
    print()
    print_table(
        ["Vehicle", "Driver", "Load", "km", "Familiar", "Stops"], map(_sheet_row, proposal.sheets), text=(0, 1, 5)
    )
    if any(sheet.over_capacity for sheet in proposal.sheets):
        print("! above the stated capacity")

    legs = [
        (leg, sheet, start)
        for sheet in proposal.sheets
        for leg, (start, _) in zip(sheet.legs, sheet.route.arcs, strict=True)
    ]
    if unsure := sorted((item for item in legs if item[0].is_unsure), key=lambda item: item[0].confidence):
        print(f"\n{count(len(unsure), 'leg')} to check{', the least sure first' if len(unsure) > 1 else ''}:\n")
        rows = (
            [sheet.vehicle, f"{start or 'depot'} → {leg.stop or 'depot'}", f"{leg.confidence:.0%}", leg.reason]
            for leg, sheet, start in unsure[:_MOST_UNSURE]
        )
        print_table(["Vehicle", "Leg", "Sure", "Reason"], rows, text=(0, 1, 3))
    if outcome.arc_difference is not None:
        km = "" if outcome.actual_km is None else f" of {figure(outcome.actual_km)} km"
        print(f"\nAgainst the actual plan{km}: {differences(outcome.arc_difference, outcome.route_difference)}.")


def differences(arcs: float, routes: float | None) -> str:
    return f"arc difference {arcs:.1f}%, route difference {routes:.1f}%"


def _sheet_row(sheet: Sheet) -> list[str]:
    load = (
        number(sheet.load)
        + ("" if sheet.capacity is None else f"/{number(sheet.capacity)}")
        + " !" * sheet.over_capacity
    )
    stops = (f"{leg.stop}" if leg.arrival is None else f"{leg.stop} ({clock(leg.arrival)})" for leg in sheet.visits)
    familiar = "" if sheet.familiar is None else f"{sheet.familiar:.0%}"
    return [
        sheet.vehicle,
        sheet.driver or "",
        load if sheet.load else "",
        figure(sheet.km),
        familiar,
        " → ".join(stops),
    ]


def print_days(outcomes: Sequence[Outcome]) -> None:
    def row(outcome: Outcome) -> list[str]:
        proposal = outcome.proposal
        figures = (outcome.arc_difference, outcome.route_difference, proposal.km, outcome.actual_km)
        note = (
            "INFEASIBLE" if not proposal.feasible else f"{len(proposal.unserved)} left out" if proposal.unserved else ""
        )
        note = note or ("not proven optimal" if proposal.optimal is False else "")
        return [f"{outcome.date} {outcome.date:%a}", str(len(proposal.plan.stops)), *map(figure, figures), note]

    print_table(["Day", "Stops", "AD %", "RD %", "km", "Actual km", "Note"], map(row, outcomes), text=(0, 6))


def print_means(results: Mapping[str, Sequence[Outcome]]) -> None:
    summaries = {name: summarise(outcomes) for name, outcomes in results.items()}
    first = next(iter(summaries.values()))
    rows = [
        [
            name,
            *(figure(summary[key]) for key in ("arc_difference", "route_difference", "km")),
            str(summary["infeasible_days"] or ""),
        ]
        for name, summary in summaries.items()
    ]
    planners = [] if first["actual_km"] is None else [["the planners", "", "", figure(first["actual_km"]), ""]]
    print_table([f"Mean of {count(first['days'], 'day')}", "AD %", "RD %", "km", "Infeasible"], rows + planners)
    print("\nAD: the share of the planners' legs that the proposal lacks. RD: the share of stops on another route.")


def print_ranking(standings: Sequence[Standing]) -> None:
    def against(gap: Interval) -> str:
        bounds = "" if gap.low is None else f" [{gap.low:+.1f}, {gap.high:+.1f}]"
        return f"{gap.mean:+.1f}{bounds}{' *' if gap.excludes_zero else '  '}"

    rows = [
        [
            standing.name,
            figure(standing.summary["arc_difference"]),
            against(standing.arc_gap) if place else "best",
            figure(standing.summary["route_difference"]),
            against(standing.route_gap) if place else "",
            figure(standing.summary["km"]),
            str(standing.summary["infeasible_days"] or ""),
        ]
        for place, standing in enumerate(standings)
    ]
    print_table(["Setting", "AD %", "against best", "RD %", "against best", "km", "Infeasible"], rows)
    print(
        f"\nMeans over {count(standings[0].summary['days'], 'day')}, with 95% intervals of the day-by-day difference "
        "from the first row.\nWithout a *, the difference may be noise."
    )


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        log.warning("%s", message)
