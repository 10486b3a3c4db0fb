"""Examples that were worked out before. A week's fit shares all but seven days with the last one's."""

import io
from collections.abc import Callable

import numpy as np
from cachetools import LRUCache

from learnroute.domain.partition import Cache
from learnroute.models.learned.candidates import Candidates
from learnroute.models.learned.classifier import Example

_MOST_ARCS = 400_000
_WORTH_STORING = 14
"""Of fewer examples, next week's fit can use too few."""

_examples: LRUCache[str, Example] = LRUCache(_MOST_ARCS, getsizeof=lambda example: min(len(example.driven), _MOST_ARCS))


def examples(subject: str, makers: dict[str, Callable[[], Example]], cache: Cache | None) -> list[Example]:
    """The example of each key, made only if it is neither in memory nor in the cache, which keeps the latest set."""
    name, found = f"examples-{subject}", {key: _examples.get(key) for key in makers}
    if cache and not all(found.values()) and (stored := cache.get(name)):
        found = _load(stored) | {key: example for key, example in found.items() if example}
    whole = {key: found.get(key) or make() for key, make in makers.items()}
    _examples.update(whole)
    if cache and len(whole) >= _WORTH_STORING:
        cache.put(name, _dump(whole))
    return list(whole.values())


def _dump(examples: dict[str, Example]) -> bytes:
    days, file = [example.candidates for example in examples.values()], io.BytesIO()
    sizes = [(len(day.start), day.n_routes[0]) for day in days]
    arcs = np.hstack([(e.candidates.start, e.candidates.end, e.driven) for e in examples.values()])
    for array in (list(examples), days[0].names, sizes, arcs.astype(np.int32)):
        np.save(file, np.asarray(array))
    # The features are nearly all of it, and each copy of them would show in the wait.
    return b"".join([file.getvalue(), *(day.values.ravel().data for day in days)])


def _load(content: bytes) -> dict[str, Example | None]:
    file = io.BytesIO(content)
    keys, names, sizes, arcs = (np.load(file) for _ in range(4))
    arcs, values = arcs.astype(np.int64), np.frombuffer(content, np.float32, offset=file.tell())
    ends = sizes[:-1, 0].cumsum()
    days = zip(keys.tolist(), sizes[:, 1], np.hsplit(arcs, ends), np.split(values, len(names) * ends), strict=True)
    return {
        key: Example(
            Candidates.from_rows(i, j, routes, tuple(names.tolist()), rows.reshape(len(names), -1)), driven > 0
        )
        for key, routes, (i, j, driven), rows in days
    }
