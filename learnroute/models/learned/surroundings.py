"""What the map says of each candidate arc: how long it is, and what was done near its ends on earlier days."""

import numpy as np
from scipy.spatial import KDTree

from learnroute.domain.arrays import FloatArray, IntArray, in_blocks
from learnroute.domain.history import History
from learnroute.domain.problem import Problem
from learnroute.models.learned.candidates import Features, reverses
from learnroute.models.ranking import ranks

_FAR = 1e4  # legs
_APART = 1e12  # km between days, so that one search tree serves them all
_DAYS = 56
_MOST_VISITS = 30_000
_CLOSE, _NEAR = 0.7, 2.0  # legs
_HALF_LIVES = 4, 28  # days
_OTHER_CREW = 0.1
_PRIOR = 0.05


def in_legs(problem: Problem) -> FloatArray:
    """The day's distances in typical legs, which takes out their unit. All 0 if they are unknown."""
    if problem.km is None:
        return np.zeros((len(problem.labels),) * 2)
    return in_blocks(lambda km: np.minimum(km / problem.typical_leg, _FAR), problem.km)


def distances(legs: FloatArray, i: IntArray, j: IntArray) -> Features:
    rank, via_depot = np.log1p(ranks(legs, i, j)), legs[i, 0] + legs[0, j]
    yield "distance.leaves_depot", i == 0
    yield "distance.length", np.log1p(legs[i, j])
    yield "distance.next_door", np.exp(-4 * legs[i, j])
    yield "distance.rank", rank
    yield "distance.reverse_rank", rank[reverses(j)]
    yield "distance.saving", ((via_depot - legs[i, j]) / (via_depot + 1e-9)).clip(-1, 1)
    yield "distance.outward", np.tanh(legs[0, j] - legs[0, i])


def neighbours(problem: Problem, history: History, i: IntArray, j: IntArray, *, by_crew: bool) -> Features:
    """Each earlier day as a plan for today's stops, in which a stop takes the place of the nearest that was visited.

    Drivers have their own ways, so `by_crew` reads the days once more, mostly as today's vehicles drove them.
    """
    enough = int((np.bincount(history.day)[::-1].cumsum() <= _MOST_VISITS).sum())
    history = history.latest(min(max(enough, 7), _DAYS))
    visit, gap = _stand_ins(problem, history)
    closeness = np.exp(-gap / _CLOSE).astype(np.float32)
    route = history.route[visit]

    # Places along a route are counted in visits that stand in for some stop, and closely enough.
    counts = np.zeros(len(history.code), dtype=np.int32)
    counts[visit[1:][gap[1:] < _NEAR]] = 1
    through = np.cumsum(counts, dtype=np.int32)
    before_route = (through - counts)[history.first]
    place = through[visit] - before_route[route]
    length = np.bincount(history.route, counts).astype(np.int32)[route]

    leaves, returns = (i == 0)[:, None], (j == 0)[:, None]
    together = (route[i] == route[j]) | leaves | returns
    steps = np.where(returns, length[i] + 1, place[j]) - np.where(leaves, 0, place[i])
    near = together / np.maximum(np.abs(steps), 1, dtype=np.float32)
    ages = history.ages(problem.date)
    by_day = 0.5 ** ((ages - ages.min())[:, None] / np.array(_HALF_LIVES, dtype=np.float32)).astype(np.float32)
    events = {
        "together": together,
        "same_place": together & (steps == 0),
        "next": together & (steps == 1),
        "previous": together & (steps == -1),
        "ahead": together & (steps > 0),
        "soon_after": near * (steps > 0),
        "soon_before": near * (steps < 0),
    }
    views = {"neighbours": closeness}
    if by_crew:
        others = ~history.ids("vehicle").isin([vehicle.name for vehicle in problem.vehicles])[visit]
        others[0] = False
        views["crew"] = np.where(others, _OTHER_CREW * closeness, closeness)
    for family, trust in views.items():
        weight = trust[i] * trust[j]
        total = weight @ by_day
        yield f"{family}.known", np.log1p(total[:, 1])
        for name, marks in events.items():
            rates = (weight * marks) @ by_day / (total + _PRIOR)
            yield f"{family}.{name}_lately", rates[:, 0]
            yield f"{family}.{name}", rates[:, 1]
            yield f"{family}.{name}_at_all", np.sqrt(rates[:, 1])


def _stand_ins(problem: Problem, history: History) -> tuple[IntArray, FloatArray]:
    """For each node (rows) and day, the nearest visit, which is its own if it had one, and how many legs away it is."""
    geography, shape = problem.geography, (len(problem.labels), len(history))
    visit, km = np.zeros(shape, dtype=np.int64), np.full(shape, np.inf)
    node = history.nodes(problem.stops)[history.code]
    own = np.flatnonzero(node > 0)
    visit[node[own], history.day[own]], km[node[own], history.day[own]], km[0] = own, 0, 0

    here, there = geography.points(problem.labels), history.points(geography)
    known = np.flatnonzero(~np.isnan(there[:, 0]))
    is_mapped = np.isin(np.arange(len(history)), history.day[known]) & ~np.isnan(here[1:, 0]).all()
    nodes, days = np.nonzero(np.isinf(km) & is_mapped & ~np.isnan(here[:, :1]))
    tree = KDTree(np.column_stack([there[known], _APART * history.day[known]]), balanced_tree=False)
    km[nodes, days], nearest = tree.query(np.column_stack([here[nodes], _APART * days]))
    visit[nodes, days] = known[nearest]
    for day in np.flatnonzero(~is_mapped) if geography.roads else ():
        roads = geography.km_between(problem.stops, history.select(np.arange(len(history)) == day).stops)
        assert roads is not None
        nodes = np.flatnonzero(np.isinf(km[:, day]))
        km[nodes, day] = roads[nodes - 1].min(axis=1)
        visit[nodes, day] = np.flatnonzero(history.day == day)[roads[nodes - 1].argmin(axis=1)]
    return visit, km / problem.typical_leg
