"""Learn route planners' habits from their past plans, and propose the routes that need the fewest edits.

The public API is the names in ``__all__`` here and in ``learnroute.api``, and the flows. docs/api.md describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from learnroute.domain.errors import InputError, ServiceError
    from learnroute.domain.geography import Geography
    from learnroute.domain.history import History
    from learnroute.domain.plans import Plan, Route
    from learnroute.domain.problem import Order, Problem, Vehicle
    from learnroute.domain.proposal import Proposal
    from learnroute.domain.settings import Settings
    from learnroute.planning import learn, propose
    from learnroute.scoring.metrics import arc_difference, route_difference

__version__ = "1.1.0"

__all__ = [
    "Geography",
    "History",
    "InputError",
    "Order",
    "Plan",
    "Problem",
    "Proposal",
    "Route",
    "ServiceError",
    "Settings",
    "Vehicle",
    "arc_difference",
    "learn",
    "propose",
    "route_difference",
]

_MODULES = (
    *(f"domain.{name}" for name in ("errors", "settings", "plans", "geography", "problem", "history", "proposal")),
    "scoring.metrics",
    "planning",
)


def __getattr__(name: str) -> object:
    # Importing on first use keeps pandas and SciPy out of `learnroute --help`.
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"learnroute.{module}"), name, None):
                return found
    raise AttributeError(f"module 'learnroute' has no attribute {name!r}")
