"""A plan that is to be kept, set beside the day as it is now."""

from learnroute.domain.arrays import Tours
from learnroute.domain.plans import Plan
from learnroute.domain.problem import Problem
from learnroute.domain.proposal import Revision
from learnroute.rules.trips import tidied
from learnroute.solvers.keeping import moved


def kept_tours(plan: Plan, problem: Problem) -> Tours:
    """What is left of the plan for each vehicle. A stop that it visits twice stays where it comes first."""
    tours: dict[str, list[int]] = {vehicle.name: [] for vehicle in problem.vehicles}
    waiting = dict(problem.nodes)
    for route in plan.routes:
        if route.vehicle in tours:
            tours[route.vehicle] += [0, *(waiting.pop(stop) for stop in route.stops if stop in waiting)]
    return [tidied(tour) for tour in tours.values()]


def revision(kept: Plan, problem: Problem, tours: Tours) -> Revision:
    """How `tours` differ from the plan that was kept."""
    before, fleet = kept_tours(kept, problem), {vehicle.name for vehicle in problem.vehicles}
    served = {problem.labels[node] for tour in tours for node in tour if node}
    visits = [stop for route in kept.routes if route.vehicle in fleet for stop in route.stops]
    twice = {stop for stop in served if visits.count(stop) > 1} if len(set(visits)) < len(visits) else set()
    return Revision(
        added=tuple(sorted(served - kept.stops)),
        dropped=tuple(sorted(kept.stops - served)),
        shared_out=tuple(sorted(served & kept.stops - set(visits))),
        moved=tuple(sorted(served & {problem.labels[node] for node in moved(before, tours)} | twice)),
    )
