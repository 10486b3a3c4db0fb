"""Five late orders among 1,000 stops, fitted in with --keep, against a full plan by release 1.0.0."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.measuring import LEARNROUTE, release_parser, report, run
from benchmarks.scale import LARGE, generated

LATE = 5


def main(release: Path, folder: Path):
    company = replace(LARGE, days=LARGE.days // 10)
    files, day = generated(company, folder / "files"), company.next_day
    old, new, kept = folder / "old", folder / "new", folder / "kept.csv"
    run(release, "ingest", files, "--home", old)
    run(LEARNROUTE, "ingest", files, "--home", new)
    # Both fit their model now, as the night would have before the morning's changes.
    run(release, "plan", day, "--iterations=1", "--home", old, expect=None)
    run(LEARNROUTE, "plan", day, "--iterations=2000", "--out", kept, "--home", new)
    visits = pd.read_csv(kept)
    visits.drop(visits.sample(LATE, random_state=0).index).to_csv(kept, index=False)

    full = run(release, "plan", day, "--home", old)
    keep = run(LEARNROUTE, "plan", day, "--keep", kept, "--json", "--home", new)
    changes = json.loads(keep.output)["changes"]
    detail = f"{keep.seconds:.1f} s, {full.seconds:.1f} s; {len(changes['added'])} added, {len(changes['moved'])} moved"
    report(
        f"--keep / a full plan by 1.0.0, {len(visits):,} stops",
        keep.seconds / full.seconds,
        at_most=0.25,
        detail=detail,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(release_parser(__doc__).parse_args().release, Path(name))
