"""Learn route planners' habits from their past plans, and propose the routes that need the fewest edits.

The names in ``__all__`` are the public API. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from learnroute.errors import InputError
    from learnroute.geography import Geography
    from learnroute.history import History
    from learnroute.metrics import arc_difference, route_difference
    from learnroute.planning import learn, propose
    from learnroute.plans import Plan, Route
    from learnroute.problem import Order, Problem, Vehicle
    from learnroute.proposal import Proposal
    from learnroute.settings import Settings

__version__ = "1.0.0"

__all__ = [
    "Geography",
    "History",
    "InputError",
    "Order",
    "Plan",
    "Problem",
    "Proposal",
    "Route",
    "Settings",
    "Vehicle",
    "arc_difference",
    "learn",
    "propose",
    "route_difference",
]

_MODULES = ("errors", "settings", "plans", "metrics", "geography", "problem", "history", "proposal", "planning")


def __getattr__(name: str) -> object:
    # Importing on first use keeps pandas and SciPy out of `learnroute --help`.
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"learnroute.{module}"), name, None):
                return found
    raise AttributeError(f"module 'learnroute' has no attribute {name!r}")
