"""The planner's page: one HTML file with no scripts and no outside resources."""

from learnroute.dispatch.reasons import mostly_regulars
from learnroute.domain.plans import Plan
from learnroute.domain.proposal import Proposal
from learnroute.reports.changes import changes, counterparts
from learnroute.reports.maps import Canvas, Drawing, colour
from learnroute.reports.report import DayReport
from learnroute.reports.templating import render


def plan_html(report: DayReport) -> bytes:
    proposal, problem = report.outcome.proposal, report.problem
    plan, same_weekday = proposal.plan, report.history.on_weekday(problem.date.weekday())
    earlier = same_weekday.last_plan()
    canvas = Canvas.of(problem, report.actual, report.lines)
    actual_colours = _matching_colours(report.actual, proposal) if report.actual else []
    legs = [leg for sheet in proposal.sheets for leg in sheet.legs]
    is_new = {leg.stop: leg.is_new for leg in legs if leg.stop}
    has_regulars = mostly_regulars(is_new.values())
    new = {stop for stop in is_new if is_new[stop] and has_regulars}
    return render(
        "plan.html",
        report=report,
        proposal=proposal,
        names=problem.geography.names,
        orders={order.stop: order for order in problem.orders},
        vehicles={vehicle.name: vehicle for vehicle in problem.vehicles},
        has_loads=any(any(kind.demands) or any(kind.pickups) for kind in problem.load_kinds),
        n_stops=len(plan.stops),
        new=new,
        n_legs=len(legs),
        n_unsure=sum(leg.is_unsure for leg in legs),
        earlier_date=same_weekday.dates[-1].item() if earlier else None,
        changes=changes(plan, earlier) if earlier and has_regulars else None,
        proposed_arcs=plan.arcs,
        actual_arcs=report.actual and report.actual.arcs,
        actual_colours=actual_colours,
        canvas=canvas,
        maps=_maps(report, canvas, actual_colours, new) if canvas else {},
    )


def _matching_colours(actual: Plan, proposal: Proposal) -> list[str]:
    paired, ours = counterparts(actual, proposal.plan), _colours(proposal)
    return [ours[paired[n]] if n in paired else colour(len(ours) + n) for n in range(len(actual.routes))]


def _colours(proposal: Proposal) -> list[str]:
    """For each route. A vehicle's trips share one."""
    return [colour(n) for n, sheet in enumerate(proposal.sheets) for _ in sheet.routes]


def _maps(report: DayReport, canvas: Canvas, actual_colours: list[str], new: set[str]) -> dict[str, Drawing]:
    sheets, plan, actual = report.outcome.proposal.sheets, report.outcome.proposal.plan, report.actual
    problem, colours = report.problem, _colours(report.outcome.proposal)
    if actual is None:
        unsure = {arc for sheet in sheets for arc, leg in zip(sheet.arcs, sheet.legs, strict=True) if leg.is_unsure}
        return {"proposed": canvas.routes(plan, problem, colours, unsure, new)}
    return {
        "proposed": canvas.routes(plan, problem, colours, plan.arcs - actual.arcs, new),
        "actual": canvas.routes(actual, problem, actual_colours, actual.arcs - plan.arcs, new),
        "habits": canvas.habits(report.preferences),
    }
