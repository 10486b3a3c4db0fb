"""Each thing that a user can do, written once. Importing this loads neither Prefect nor MLflow."""

from learnroute.api.planned import PlannedDay
from learnroute.api.workspace import Workspace

__all__ = ["PlannedDay", "Workspace"]
