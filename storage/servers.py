"""The user's own Prefect and MLflow servers, which then hold the runs that the workspace would.

They are found without importing either library, as both read their settings on import.
"""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from learnroute.domain.errors import InputError


@dataclass(frozen=True)
class PrefectServer:
    url: str
    named_in: str


def prefect_profiles() -> Path:
    """Where Prefect itself would look for the user's profiles."""
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    return Path(os.path.expanduser(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml"))  # noqa: PTH111


def users_prefect() -> PrefectServer | None:
    if url := os.environ.get("PREFECT_API_URL"):
        return PrefectServer(url, "PREFECT_API_URL")
    file = prefect_profiles()
    try:
        saved = tomllib.loads(file.read_text(encoding="utf-8"))
    except OSError:
        return None
    except ValueError as error:
        raise InputError(f"{file}, which holds your Prefect profiles, is not valid TOML ({error}).") from None
    active = os.environ.get("PREFECT_PROFILE") or saved.get("active")
    url = saved.get("profiles", {}).get(active, {}).get("PREFECT_API_URL")
    return PrefectServer(url, f'your Prefect profile "{active}"') if url else None


def users_mlflow() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def without_password(text: str) -> str:
    """An address, or a message that quotes one."""
    return re.sub(r"(?<=://)[^/\s]*@|[?&]password=[^&\s]*", "", text)
