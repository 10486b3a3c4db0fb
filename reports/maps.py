"""The geometry of the page's maps. The template turns it into SVG."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from learnroute.domain.plans import Arc, Plan
from learnroute.domain.preferences import Preferences
from learnroute.domain.problem import Problem
from learnroute.reports.paths import Lines, Point, places_passed

WIDTH, TALLEST, MARGIN = 640, 560, 30
_MOST_LABELS = 70
_FEW_STOPS, _HEAPED = 10, 0.2
_LABEL_HEIGHT, _LETTER_WIDTH, _LONGEST_LABEL = 11, 6.4, 14
_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#a23b90",
    "#8a6d00",
    "#4b3fb5",
    "#c2185b",
    "#00838f",
    "#6d4c41",
    "#558b2f",
)
_KM_PER_DEGREE = 111.2


def colour(route: int) -> str:
    return _COLOURS[route % len(_COLOURS)]


@dataclass(frozen=True)
class Line:
    points: str
    """Start, middle and end, so that an arrowhead can sit in the middle."""
    colour: str
    marked: bool = False
    at_depot: bool = False
    has_arrow: bool = False
    weight: float = 1.0


@dataclass(frozen=True)
class Dot:
    stop: str
    at: Point
    colour: str
    is_new: bool = False


@dataclass(frozen=True)
class Drawing:
    lines: list[Line]
    dots: list[Dot]


class Canvas:
    """Places on the page for a day's stops, the same for all its maps."""

    def __init__(
        self,
        places: Mapping[str | None, Point],
        spherical: bool,
        bases: Collection[str] = (),
        lines: Lines | None = None,
    ) -> None:
        """The depot is None among the `places`. `bases` are the other places where vehicles start, reload or end."""
        lines = lines or {}
        km = np.array([*places.values(), *(point for line in lines.values() for point in line)], dtype=float)
        if spherical:
            km[:, 0] = (km[:, 0] - km[0, 0] + 180) % 360 * math.cos(math.radians(km[:, 1].mean()))
            km *= _KM_PER_DEGREE
        # A few far stops would leave the rest in a heap, so distances from the depot are then drawn compressed.
        centred = km - km[list(places).index(None)] if None in places else km - np.median(km[: len(places)], axis=0)
        reach = np.hypot(*centred.T)
        usual = np.median(reach[: len(places)])
        self.to_scale = len(places) < _FEW_STOPS or bool(bases) or usual >= _HEAPED * reach[: len(places)].max()
        if not self.to_scale:
            km = centred / (1 + reach / max(2 * usual, 1e-9))[:, None]
        span = np.ptp(km, axis=0).clip(min=1e-6)
        scale = min((WIDTH - 2 * MARGIN) / span[0], (TALLEST - 2 * MARGIN) / span[1])
        self.width, self.height = WIDTH, round(max(span[1] * scale, 120) + 2 * MARGIN)
        page = (km - km.min(axis=0) - span / 2) * (scale, -scale) + (self.width / 2, self.height / 2)
        points = map(tuple, page.round(1).tolist())
        self.at: dict[str | None, Point] = {place: next(points) for place in places}
        self._roads = {leg: [next(points) for _ in line] for leg, line in lines.items()}
        self.bases = [place for place in (None, *bases) if place in self.at]
        self.crowded = len(places) > _MOST_LABELS
        self.bar_km = 10 ** math.floor(math.log10(WIDTH / 4 / scale))
        self.bar_length = round(self.bar_km * scale, 1)
        self.labels = [] if self.crowded else self._place_labels()

    @classmethod
    def of(cls, problem: Problem, actual: Plan | None, lines: Lines | None = None) -> "Canvas | None":
        """None if no stop has coordinates."""
        geography = problem.geography
        bases = {*geography.depots, *(place for vehicle in problem.vehicles for place in problem.base_of(vehicle))}
        bases &= geography.coordinates.keys()
        others = sorted(bases - {geography.depot}) if not geography.other_depots else sorted(bases)
        stops = [*problem.stops, *sorted(actual.stops if actual else ()), *others]
        places: dict[str | None, Point] = {s: geography.coordinates[s] for s in stops if s in geography.coordinates}
        if places and geography.depot is not None and geography.depot in geography.coordinates:
            places[None] = geography.coordinates[geography.depot]
        return cls(places, geography.spherical, others, lines) if places else None

    def _place_labels(self) -> list[tuple[str, Point]]:
        """Each id beside its stop, on a side where it covers nothing. Failing that, it is left to the tooltip."""
        taken = [(x - 4, y - 4, x + 4, y + 4) for x, y in self.at.values()]
        labels = []
        for stop, (x, y) in self.at.items():
            if stop is None:
                continue
            text = stop if len(stop) <= _LONGEST_LABEL else f"{stop[: _LONGEST_LABEL - 1]}…"
            width, height = len(text) * _LETTER_WIDTH, _LABEL_HEIGHT
            for left, top in (
                (x + 7, y - height / 2),
                (x - 7 - width, y - height / 2),
                (x - width / 2, y - 7 - height),
                (x - width / 2, y + 7),
            ):
                right, bottom = left + width, top + height
                if (
                    left > 0
                    and right < self.width
                    and not any(left < r and a < right and top < b and t < bottom for a, t, r, b in taken)
                ):
                    taken.append((left, top, right, bottom))
                    labels.append((text, (round(left, 1), round(bottom - 2, 1))))
                    break
        return labels

    def _line(self, arc: Arc, shade: str, marked: bool = False, weight: float = 1.0) -> list[Line]:
        if arc[0] not in self.at or arc[1] not in self.at:
            return []
        return self._along([self.at[arc[0]], self.at[arc[1]]], Line("", shade, marked, None in arc, weight=weight))

    def _along(self, points: list[Point], style: Line) -> list[Line]:
        """A line, with an arrowhead on its longest stretch if that has room for one."""
        (x1, y1), (x2, y2) = max(pairwise(points), key=lambda stretch: math.dist(*stretch))
        has_room = not self.crowded and math.hypot(x2 - x1, y2 - y1) > 24
        longest = replace(
            style, points=f"{x1},{y1} {(x1 + x2) / 2:.1f},{(y1 + y2) / 2:.1f} {x2},{y2}", has_arrow=has_room
        )
        if len(points) == 2:
            return [longest]
        whole = replace(style, points=" ".join(f"{x},{y}" for (x, y), _ in groupby(points)))
        return [whole, *([replace(longest, marked=False)] if has_room else [])]

    def routes(
        self, plan: Plan, problem: Problem, colours: list[str], marked: Collection[Arc], new: Collection[str] = ()
    ) -> Drawing:
        at = {problem.labels[0]: self.at[None], **self.at} if None in self.at else self.at
        lines, dots = [], []
        for route, passed, shade in zip(plan.routes, places_passed(plan, problem), colours, strict=True):
            for arc, (start, end) in zip(route.arcs, pairwise(passed), strict=False):  # an open route lacks the last
                if start in at and end in at:
                    points = [at[start], *self._roads.get((start, end), ()), at[end]]
                    lines += self._along(points, Line("", shade, arc in marked, None in arc))
            dots += [Dot(stop, self.at[stop], shade, stop in new) for stop in route.stops if stop in self.at]
        return Drawing(lines, dots)

    def habits(self, preferences: Preferences) -> Drawing:
        """The likely arcs, darker the likelier. The depot's are scaled up, as many vehicles leave it."""
        stops = [None, *preferences.stops[1:]]
        weight = preferences.probability * (1 - np.eye(len(stops)))
        weight /= weight.sum(axis=1, keepdims=True).clip(min=1e-300)
        weight[0] *= weight[1:].max() / max(weight[0].max(), 1e-300)
        weight /= max(weight.max(), 1e-300)
        likely = np.argwhere((weight > 0.15) & (weight > 1.5 * np.median(weight, axis=1, keepdims=True))).tolist()
        lines = [
            line
            for i, j in likely
            for line in self._line((stops[i], stops[j]), "#1d3557", weight=round(weight[i, j], 2))
        ]
        return Drawing(
            lines, [Dot(stop, at, "#1d3557") for stop, at in self.at.items() if stop and stop not in self.bases]
        )
