"""Asking an OSRM server for km, minutes and the lines of roads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from ipaddress import ip_address
from itertools import pairwise, product
from typing import Any, TypeAlias

import httpx
import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.domain.errors import ServiceError

Point: TypeAlias = tuple[float, float]
"""Longitude and latitude."""

_FIRST_LIMIT = 100
"""Coordinates in one request, which is what OSRM allows unless it is told otherwise."""
_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Tile:
    """From some points (rows) to some others. Where no road leads, km and minutes are infinite."""

    starts: list[Point]
    ends: list[Point]
    km: FloatArray
    minutes: FloatArray
    off_road: FloatArray
    """For each start, the km to the road that the server took it to be on, which may be any distance away."""


class _TooBigError(Exception):
    pass


class Osrm:
    def __init__(self, url: str) -> None:
        self._url, self._limit = url.rstrip("/"), _FIRST_LIMIT
        # OSRM drops a connection without a word after 512 requests, so none is kept.
        once = httpx.Limits(max_keepalive_connections=0)
        self._client = httpx.Client(
            timeout=httpx.Timeout(_SECONDS, connect=5), limits=once, trust_env=not _is_local(url)
        )

    def close(self) -> None:
        self._client.close()

    def tiles(self, points: Sequence[Point], wanted: BoolArray) -> Iterator[Tile]:
        """Tiles that cover the wanted pairs, as large as the server allows."""
        wanted = wanted.copy()
        # Points that are new lack every pair. Side by side, they fill few tiles.
        order = np.argsort(wanted.sum(axis=0) + wanted.sum(axis=1), kind="stable")
        while wanted.any():
            side = len(order) if len(order) <= self._limit else max(self._limit // 2, 1)
            strips = [order[n : n + side] for n in range(0, len(order), side)]
            try:
                for rows, columns in product(strips, strips):
                    if (part := wanted[np.ix_(rows, columns)]).any():
                        starts, ends = rows[part.any(axis=1)], columns[part.any(axis=0)]
                        yield self._table([points[n] for n in starts], [points[n] for n in ends])
                        wanted[np.ix_(starts, ends)] = False
            except _TooBigError:
                self._lower_limit(min(self._limit, len(order)))

    def lines(self, path: Sequence[Point]) -> Iterator[list[Point]]:
        """The road from each point to the next. It is empty where there is none."""
        done = 0
        while len(part := path[done : done + self._limit]) > 1:
            try:
                answer = self._ask(
                    "route", part, steps="true", geometries="geojson", overview="false", continue_straight="false"
                )
            except _TooBigError:
                self._lower_limit(len(part))
                continue
            if answer is not None:
                yield from map(_line, answer["routes"][0]["legs"])
            elif len(part) == 2:
                yield []
            else:
                yield from (line for pair in pairwise(part) for line in self.lines(pair))
            done += len(part) - 1

    def _lower_limit(self, refused: int) -> None:
        if refused <= 2:
            raise ServiceError(f"The OSRM server at {self._url} refuses even two coordinates as too many.")
        self._limit = max(refused // 2, 2)

    def _table(self, starts: list[Point], ends: list[Point]) -> Tile:
        # OSRM wants two coordinates at least, even for the way from a point to itself.
        points = list(dict.fromkeys([*starts, *ends])) * (2 if len({*starts, *ends}) == 1 else 1)
        sources, destinations = (";".join(str(points.index(point)) for point in part) for part in (starts, ends))
        answer = self._ask("table", points, sources=sources, destinations=destinations, annotations="distance,duration")
        try:
            assert answer is not None
            metres, seconds = (
                np.array(answer[key], float).reshape(len(starts), len(ends)).clip(min=0)
                for key in ("distances", "durations")
            )
            off_road = np.array([source["distance"] for source in answer["sources"]], float).reshape(len(starts))
        except (AssertionError, LookupError, TypeError, ValueError):
            raise ServiceError(f"The server at {self._url} did not answer with an OSRM table.") from None
        km, minutes = (
            np.where(np.isnan(metres + seconds), np.inf, part)
            for part in ((metres * 10).round() / 1e4, (seconds * 10).round() / 600)
        )
        return Tile(starts, ends, km, minutes, off_road / 1000)

    def _ask(self, service: str, points: Sequence[Point], **options: str) -> Any:
        """The answer, or None if there is no route."""
        where = ";".join(f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in points)
        query = "&".join(f"{name}={value}" for name, value in {**options, "generate_hints": "false"}.items())
        try:
            response = self._client.get(f"{self._url}/{service}/v1/driving/{where}?{query}")
            answer = {"code": "TooBig"} if response.status_code == httpx.codes.REQUEST_URI_TOO_LONG else response.json()
            code = answer["code"]
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise ServiceError(f"The OSRM server at {self._url} does not answer ({error or 'timed out'}).") from None
        except (ValueError, LookupError, TypeError):
            raise ServiceError(
                f"The server at {self._url} is not OSRM, or is down (HTTP {response.status_code})."
            ) from None
        if code == "TooBig":
            raise _TooBigError
        if code not in ("Ok", "NoRoute"):
            raise ServiceError(f"The OSRM server at {self._url} refused a {service}: {answer.get('message', code)}")
        return answer if code == "Ok" else None


def _line(leg: Any) -> list[Point]:
    points = [(x, y) for step in leg["steps"] for x, y in step["geometry"]["coordinates"]]
    return [point for point, before in zip(points, [None, *points], strict=False) if point != before]


def _is_local(url: str) -> bool:
    """A server on this machine is reached directly, whatever proxy is set."""
    try:
        host = httpx.URL(url).host
        return host == "localhost" or ip_address(host).is_loopback
    except (ValueError, httpx.InvalidURL):
        return False
