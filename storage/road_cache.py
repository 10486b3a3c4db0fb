"""A road server's answers, kept by coordinates. Deleting the folder loses nothing that cannot be asked again."""

import io
import json
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from learnroute.domain.digest import digest
from learnroute.domain.errors import ServiceError
from learnroute.roads.chart import Chart
from learnroute.roads.osrm import Point, Tile
from learnroute.storage.cache import KEEP_DAYS
from learnroute.storage.files import write_atomically

Lines = Mapping[tuple[Point, Point], list[Point]]


@dataclass(frozen=True)
class RoadCache:
    """A failure to read or write is a miss, never an error. Files that go unused for long are deleted."""

    folder: Path
    server: str

    def fill(self, chart: Chart, *, from_any_server: bool = False) -> None:
        """Add what is known to a chart, the newest answers first."""
        for file in self._files("npz", from_any_server):
            if not chart.missing.any():
                return
            with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(file) as saved:
                points = list(map(tuple, saved["points"].tolist()))
                at = [chart.number[point] for point in points if point in chart.number]
                if chart.missing[np.ix_(at, at)].any() and chart.take(
                    Tile(points, points, saved["metres"] / 1e4, saved["seconds"] / 600, saved["off_road"])
                ):
                    file.touch()

    def keep(self, chart: Chart) -> None:
        # In the tenths that the server gave: whole numbers, which compress well.
        tenths = {"metres": (chart.km * 1e4).round(), "seconds": (chart.minutes * 600).round()}
        content = io.BytesIO()
        np.savez_compressed(
            content, allow_pickle=False, points=np.array(chart.points), off_road=chart.off_road, **tenths
        )
        self._write("npz", content.getvalue())

    def lines(self, wanted: set[tuple[Point, Point]], *, from_any_server: bool = False) -> Lines:
        found: dict[tuple[Point, Point], list[Point]] = {}
        for file in self._files("json", from_any_server):
            if wanted <= found.keys():
                break
            with suppress(OSError, ValueError):
                saved = {(tuple(start), tuple(end)): line for start, end, line in json.loads(file.read_bytes())}
                if new := {leg: list(map(tuple, saved[leg])) for leg in wanted & saved.keys() - found.keys()}:
                    found |= new
                    file.touch()
        return found

    def keep_lines(self, lines: Lines) -> None:
        self._write("json", json.dumps([[*leg, line] for leg, line in lines.items()]).encode())

    def _files(self, suffix: str, from_any_server: bool) -> list[Path]:
        pattern = f"{'*' if from_any_server else digest(self.server.rstrip('/'))}-*.{suffix}"
        return sorted(self.folder.glob(pattern), key=lambda file: file.name.partition("-")[2], reverse=True)

    def _write(self, suffix: str, content: bytes) -> None:
        with suppress(OSError, ServiceError):
            if self.folder.parent.parent.is_dir():  # a Dask worker on another machine has no workspace
                write_atomically(self.folder / f"{digest(self.server.rstrip('/'))}-{time.time_ns()}.{suffix}", content)
            for file in self.folder.iterdir():
                if file.stat().st_mtime < time.time() - KEEP_DAYS * 86_400:
                    file.unlink()
