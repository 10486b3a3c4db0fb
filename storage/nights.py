"""What the last night did, and when the next is due, for `status` to tell in the morning."""

import datetime as dt
from contextlib import suppress
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from cronsim import CronSim
from filelock import FileLock, Timeout
from pydantic import AwareDatetime, BaseModel, ValidationError

from learnroute.domain.errors import ServiceError
from learnroute.storage.files import write_atomically


class _Note(BaseModel):
    def save(self, file: Path) -> None:
        write_atomically(file, self.model_dump_json(indent=2).encode())

    @classmethod
    def load(cls, file: Path) -> Self | None:
        try:
            return cls.model_validate_json(file.read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            raise ServiceError(f"{file} is damaged. Delete it: it will be written again.") from None


class NightNote(_Note):
    """Saved when a night starts and again when it ends, so one that was killed is left as "Running"."""

    date: dt.date
    started: AwareDatetime
    ended: AwareDatetime | None = None
    state: str = "Running"
    message: str = ""
    waiting: list[str] = []


class Schedule(_Note):
    """Saved by `serve` when it starts."""

    cron: str
    timezone: str
    since: AwareDatetime

    @classmethod
    def record(cls, file: Path, cron: str, timezone: str) -> None:
        """A restart leaves `since` as it is, so that it does not excuse a night that was missed."""
        with suppress(ServiceError):
            if (saved := cls.load(file)) and (saved.cron, saved.timezone) == (cron, timezone):
                return
        cls(cron=cron, timezone=timezone, since=dt.datetime.now(dt.UTC)).save(file)

    def next_due(self, after: dt.datetime) -> dt.datetime:
        return next(CronSim(self.cron, after.astimezone(ZoneInfo(self.timezone))))


def is_held(lock: Path) -> bool:
    """Whether the night or the `serve` that takes this lock is alive."""
    if not lock.exists():  # nor may it be made here, by a monitor that runs as another user
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a monitor that may only read the workspace cannot tell
        return True
