"""The scores of many days, as a person reads them in a terminal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from learnroute.cli.display import print_table
from learnroute.domain.outcome import Outcome
from learnroute.domain.wording import count, figure
from learnroute.scoring.evaluation import Interval, Standing, summarise


@dataclass(frozen=True)
class _Column:
    key: str
    title: str
    legend: str = ""
    always: bool = True
    digits: int = 1

    def cell(self, value: float | None) -> str:
        return "" if value is None else f"{value:,.{self.digits}f}"


_MEANS = (
    _Column("arc_difference", "AD %", "AD: the share of the planners' legs that the proposal lacks."),
    _Column("route_difference", "RD %", "RD: the share of stops on another route."),
    _Column("wrong_driver", "Driver %", "Driver: the share of stops given to the wrong driver.", always=False),
    _Column(
        "challenge_score",
        "Order",
        "Order: the challenge score of the routes that have the right stops. 0 is the order that was driven.",
        always=False,
        digits=3,
    ),
    _Column("km", "km"),
)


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
    columns = [column for column in _MEANS if column.always or first[column.key] is not None]
    rows = [
        [name, *(column.cell(summary[column.key]) for column in columns), str(summary["infeasible_days"] or "")]
        for name, summary in summaries.items()
    ]
    if first["actual_km"] is not None:
        rows.append(["the planners", *(figure(first["actual_km"]) if c.key == "km" else "" for c in columns), ""])
    print_table([f"Mean of {count(first['days'], 'day')}", *(column.title for column in columns), "Infeasible"], rows)
    print("", *filter(None, (column.legend for column in columns)), sep="\n")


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
