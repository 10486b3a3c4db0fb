"""Examples that were worked out before. A week's fit shares all but seven days with the last one's."""

import io
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np
from cachetools import LRUCache

from learnroute.domain.partition import Cache
from learnroute.models.learned.candidates import Candidates
from learnroute.models.learned.classifier import Example
from learnroute.models.learned.lessons import Lesson

_MOST_ARCS = 400_000
_WORTH_STORING = 14
"""Of fewer examples, next week's fit can use too few."""

_examples: LRUCache[str, Example] = LRUCache(_MOST_ARCS, getsizeof=lambda example: min(len(example.driven), _MOST_ARCS))


def examples(
    subject: str, lessons: Sequence[Lesson], make: Callable[[Lesson], Example], cache: Cache | None
) -> list[Example]:
    """The example of each lesson, made only if it is neither in memory nor in the cache, which has a page a week."""
    cache = cache if len(lessons) >= _WORTH_STORING else None
    found = []
    for week, its in groupby(lessons, lambda lesson: f"{lesson.eve.date:%G-%V}"):
        found += _page(f"examples-{subject}-{week}", {f"{subject}-{it.key}": it for it in its}, make, cache)
    return found


def _page(
    name: str, lessons: dict[str, Lesson], make: Callable[[Lesson], Example], cache: Cache | None
) -> list[Example]:
    known = {key: _examples[key] for key in lessons if key in _examples}
    if cache and len(known) < len(lessons) and (stored := cache.get(name)):
        known = _load(stored) | known
    page = {key: known.get(key) or make(lesson) for key, lesson in lessons.items()}
    _examples.update(page)
    if cache and page.keys() - known.keys():
        cache.put(name, _dump(page), compress=False)  # which would take longer than making them again
    return list(page.values())


def _dump(examples: dict[str, Example]) -> bytes:
    days, file = [example.candidates for example in examples.values()], io.BytesIO()
    sizes = [(len(day.start), day.n_routes[0]) for day in days]
    arcs = np.hstack([(e.candidates.start, e.candidates.end, e.driven) for e in examples.values()])
    for array in (list(examples), days[0].names, sizes, arcs.astype(np.int32)):
        np.save(file, np.asarray(array))
    # The features are nearly all of it, and each copy of them would show in the wait.
    return b"".join([file.getvalue(), *(day.values.ravel().data for day in days)])


def _load(content: bytes) -> dict[str, Example]:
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
