"""Any stage of `learnroute.api`, as a Prefect task of the same name."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from learnroute.domain.errors import ServiceError

P = ParamSpec("P")
R = TypeVar("R")

RETRY_SECONDS = [1.0, 4.0, 15.0]


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.result(raise_on_failure=False), ServiceError | OSError)


@cache
def _task(function: Callable[..., Any]) -> Any:
    return task(
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=_is_transient,
    )(function)


def stage(function: Callable[P, R]) -> Callable[P, R]:
    """Run a function as a task. Trouble with a disk or server is retried; bad input would only fail again.

    Arguments are quoted, as Prefect would otherwise walk through every table and matrix in them.
    """
    as_task = _task(function)

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        return cast(R, as_task(*map(quote, args), **{name: quote(value) for name, value in kwargs.items()}))

    return run
