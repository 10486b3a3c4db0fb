"""The morning's questions: did last night run, is the plan there, and what is waiting or was rejected?"""

import datetime as dt
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

from learnroute.domain.wording import count, some
from learnroute.storage import outbox
from learnroute.storage.folders import Folders
from learnroute.storage.inbox import Inbox
from learnroute.storage.nights import NightNote, Schedule, is_held
from learnroute.storage.store import Snapshot

_LATE = dt.timedelta(hours=1)
"""How long a night may take to start, and then to run."""
_EARLY = dt.timedelta(minutes=1)
"""A run can start just before it is due, by this machine's clock."""
_A_DAY = dt.timedelta(hours=25)
"""From one night to the next, when clocks go back."""
_LOW_DISK_BYTES = 100_000_000
_REASON = ".reason.txt"


@dataclass(frozen=True)
class Morning:
    folders: Folders
    now: dt.datetime
    night: NightNote | None
    schedule: Schedule | None
    ordered: set[dt.date]
    driven: set[dt.date]
    is_empty: bool

    @classmethod
    def of(cls, folders: Folders, snapshot: Snapshot) -> Self:
        is_running = is_held(folders.lock("nightly"))
        night, schedule = NightNote.load(folders.last_night), Schedule.load(folders.schedule)
        if night and not night.ended and not is_running and not is_held(folders.lock("nightly")):
            night.state = "Interrupted"
        now = dt.datetime.now().astimezone(ZoneInfo(schedule.timezone) if schedule else None)
        ordered, driven = (set(snapshot.dates(kind)) for kind in ("orders", "routes"))
        return cls(folders, now, night, schedule, ordered, driven, is_empty=not any(snapshot.parts.values()))

    def to_dict(self) -> dict[str, Any]:
        problems = [*self._with_the_night(), *self._with_the_plans(), *self._with_what_waits()]
        schedule = self.schedule and {
            "cron": self.schedule.cron,
            "timezone": self.schedule.timezone,
            "serving": is_held(self.folders.lock("serve")),
            "next_run": self.schedule.next_due(self.now).isoformat(),
        }
        return {
            "last_night": self.night and self.night.model_dump(mode="json", exclude={"waiting"}),
            "schedule": schedule,
            "today": self._day(self.now.date()),
            "tomorrow": self._day(self.now.date() + dt.timedelta(1)),
            "waiting": self._waiting(),
            "rejected": _set_aside(self.folders.inbox / "rejected"),
            "tracking": {"waiting": len(self.folders.queued_records()), "refused": len(self._refused())},
            "problems": problems,
            "ok": not problems,
        }

    def _day(self, date: dt.date) -> dict[str, Any]:
        folder = self.folders.outbox(date)
        return {
            "date": date.isoformat(),
            "has_orders": date in self.ordered,
            "plan": str(folder) if (folder / "plan.csv").is_file() else None,
            "out_of_date": outbox.is_out_of_date(folder),
        }

    def _waiting(self) -> list[str]:
        inbox = Inbox(self.folders.inbox)
        return [inbox.name(file) for file in inbox.files()]

    def _refused(self) -> list[Path]:
        return list(self.folders.refused_records.glob("*.json"))

    def _with_the_night(self) -> Iterator[str]:
        night, schedule = self.night, self.schedule
        if self.is_empty:
            yield f"Nothing is stored in {self.folders.store.location}."
        if schedule and not is_held(self.folders.lock("serve")):
            yield f"serve is not running. Start it, or delete {self.folders.schedule} if it is no longer used."
        if schedule:
            due = schedule.next_due(max(schedule.since, night.started + _EARLY) if night else schedule.since)
            if due + _LATE < self.now:
                yield f"The night that was due at {due:%Y-%m-%d %H:%M} has not run."
        elif night and night.started + _A_DAY + _LATE < self.now:
            yield f"No night has run since {night.started.astimezone():%Y-%m-%d %H:%M}."
        if night and (trouble := self._trouble_of(night)):
            yield f"The night for {night.date} {trouble}"

    def _trouble_of(self, night: NightNote) -> str | None:
        again = f"Run it again: learnroute nightly --date {night.date}"
        if night.state == "Running":
            return "has been running for over an hour." if night.started + _LATE < self.now else None
        if night.date in self.driven:  # whatever went wrong, the planners have dealt with it
            return f"failed. {night.message}" if night.state == "Failed" else None
        is_a_working_day = all(night.date - dt.timedelta(weeks=n) in self.driven for n in (1, 2))
        return {
            "Interrupted": f"was cut short. {again}",
            "Failed": f"failed. {night.message} {again}",
            "Infeasible": "found no valid plan. The plan's page says why.",
            "OrdersLeftOut": f"left orders out. {night.message}",
        }.get(night.state) or (
            f"had no orders, although the last two {night.date:%A}s had routes."
            if is_a_working_day and night.date not in self.ordered
            else None
        )

    def _with_the_plans(self) -> Iterator[str]:
        """Tomorrow's plan is not missing while tonight's run is still to come."""
        night, today = self.night, self.now.date()
        if night and night.state == "Running":
            return
        due = {today, *([night.date] if night else [] if self.schedule else [today + dt.timedelta(1)])}
        for date in sorted(self.ordered - self.driven):
            folder = self.folders.outbox(date)
            if date in due and not (folder / "plan.csv").is_file():
                yield f"{date} has orders, but no plan. Make it with: learnroute nightly --date {date}"
            elif (date in due or date > today) and (warning := outbox.warning(folder)):
                yield f"The plan for {date}: {warning}"

    def _with_what_waits(self) -> Iterator[str]:
        folders = self.folders
        if rejected := [entry["file"] for entry in _set_aside(folders.inbox / "rejected")]:
            yield (
                f"{folders.inbox / 'rejected'} holds {count(len(rejected), 'file')} ({some(rejected, 3)}). "
                "Correct each and move it to the inbox, or delete it."
            )
        if stuck := [name for name in self._waiting() if self.night and name in self.night.waiting]:
            yield f"The last night left {some(stuck, 3)} in the inbox, as unfinished or open in another program."
        if (waiting := len(folders.queued_records())) and folders.tracking_trouble.is_file():
            yield f"{folders.tracking_trouble.read_text('utf-8')} Waiting to be sent: {count(waiting, 'record')}."
        if refused := self._refused():
            yield (
                f"MLflow refused {count(len(refused), 'record')}; {folders.refused_records} has the reasons. "
                "Delete each, or move it up a folder to have it sent again."
            )
        if folders.home.is_dir() and (free := shutil.disk_usage(folders.home).free) < _LOW_DISK_BYTES:
            yield f"The workspace's disk has only {free // 1_000_000} MB free."


def _set_aside(folder: Path) -> list[dict[str, str | None]]:
    def reason(file: Path) -> str | None:
        note = file.with_name(f"{file.name[:200]}{_REASON}")
        return note.read_text("utf-8", "replace").strip() if note.is_file() else None

    files = (file for file in sorted(folder.rglob("[!.]*")) if file.is_file() and not file.name.endswith(_REASON))
    return [{"file": file.relative_to(folder).as_posix(), "reason": reason(file)} for file in files]
