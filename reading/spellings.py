"""One spelling for each name, where files differ in letter case or spaces."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from learnroute.domain.wording import some
from learnroute.reading.values import identity

NAMESPACES = {
    "stop": ("stop", "from", "to", "start", "end"),
    "vehicle": ("vehicle", "pinned_vehicle"),
    "driver": ("driver",),
}


def unify(frames: Iterable[pd.DataFrame], known: Mapping[str, Iterable[str]]) -> list[str]:
    """Respell ids in place: as they are stored, or else as they are first written. Returns warnings."""
    spellings = {noun: {identity(name): name for name in known.get(noun, ())} for noun in NAMESPACES}
    warnings, twins_before = [], {noun: _twins(names) for noun, names in spellings.items()}
    for rows in frames:
        for noun, columns in NAMESPACES.items():
            for column in filter(rows.__contains__, columns):
                codes, written = pd.factorize(rows[column])
                chosen = [spellings[noun].setdefault(identity(name), name) for name in written]
                if changes := [f'"{old}" as "{new}"' for old, new in zip(written, chosen, strict=True) if old != new]:
                    recoded, distinct = pd.factorize(pd.Series(chosen))
                    rows[column] = pd.Categorical.from_codes(np.append(recoded, -1)[codes], distinct)
                    source = rows["source"].iloc[0]
                    warnings.append(f"{source}: read {noun} {some(changes)}; they differ only in case or spaces.")
    for noun, names in spellings.items():
        if twins := sorted(_twins(names) - twins_before[noun]):
            warnings.append(f"Kept {noun} {some(twins)} apart: only a full stop differs. `rename` can join them.")
    return warnings


def _twins(names: Mapping[str, str]) -> set[str]:
    return {f'"{name}" and "{names[key[:-1]]}"' for key, name in names.items() if key[-1:] == "." and key[:-1] in names}
