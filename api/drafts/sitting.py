"""A planner at work on one day: the draft, its undo and redo, and keeping up with what others change meanwhile."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from learnroute.api.configuration import Configuration
from learnroute.api.drafts import editing
from learnroute.api.drafts.board import Board, plan_name
from learnroute.api.drafts.uploading import OUR_FORMAT, as_upload
from learnroute.api.nights.approving import Approved
from learnroute.api.workspace import Workspace
from learnroute.domain.errors import InputError
from learnroute.domain.plans import Plan
from learnroute.domain.settings import Settings
from learnroute.reading.options import ReadOptions
from learnroute.storage import outbox
from learnroute.storage.drafts import Call, Draft, DraftFile, OvertakenError, Runs, Step
from learnroute.storage.folders import Folders
from learnroute.storage.log import Entry, last_by_a_user, load_log
from learnroute.storage.problems import load_brief

UNDOABLE = 100


@dataclass(frozen=True)
class Look:
    """The workspace at one moment. Taking one may be slow, and changes nothing."""

    stamp: tuple[float, ...]
    board: Board
    brief: str
    log: list[Entry]


def look(configuration: Configuration, date: dt.date, earlier: Look | None = None) -> Look:
    """The `earlier` look itself, if nothing has changed since."""
    folders = configuration.folders
    stamp = _stamp(folders, date)
    if earlier and earlier.stamp == stamp:
        return earlier
    return _look(folders, date, configuration.settings, configuration.reading.model_dump_json(), stamp)


def _stamp(folders: Folders, date: dt.date) -> tuple[float, ...]:
    """Changes with the store, and when the planner saves one of the day's spreadsheets."""
    sheets = (folders.outbox(date) / name for name in outbox.FILES if not name.endswith(".html"))
    return folders.store.read(lambda stored: stored.version), *(s.stat().st_mtime for s in sheets if s.is_file())


@lru_cache(2)
def _look(folders: Folders, date: dt.date, settings: Settings, reading: str, stamp: tuple[float, ...]) -> Look:
    """Tabs share it, and so a reload need not wait for the model."""
    options = ReadOptions.model_validate_json(reading)
    return folders.store.read(
        lambda now: Look(stamp, Board(folders, now, date, settings, options), load_brief(now, date), load_log(now))
    )


class Sitting:
    """The draft keeps the calls of cancelled orders and absent vehicles, so taking such a change back restores them.

    Until the first edit there is no file, and the draft simply follows the stored plan.
    """

    def __init__(self, workspace: Workspace, seen: Look) -> None:
        self._workspace, self.seen = workspace, seen
        self._file = DraftFile(seen.board.folders, seen.board.date)
        self._load()

    @property
    def board(self) -> Board:
        return self.seen.board

    @property
    def runs(self) -> Runs:
        return self.draft.runs

    def catch_up(self, seen: Look) -> str | None:
        """Take in what has changed, and say what that was if it bears on this day."""
        before, is_overtaken = self.seen, self._file.version() != self._version
        if seen is before and not is_overtaken:
            return None
        self.seen = seen
        self._load()
        if is_overtaken and self._version is None:
            return "The draft was deleted, so this is the stored plan again."
        if seen.brief != before.brief:
            return "The day's orders or vehicles have changed."
        if is_overtaken:
            return "The draft was changed in another tab, and this is the new one."
        if self._version is None and self.board.stored and _basis(before.board) != _basis(self.board):
            return f"The stored plan has changed. This is now {self.board.stored.source}."
        return None

    def _load(self) -> None:
        draft, self._version = self._file.load()
        draft = draft if self.board.stored else None  # its plan was removed, and the day has to be planned anew
        self.draft = self._with_todays_names(draft) if draft else Draft(self._stored_runs(), _basis(self.board))
        if self.has_rival and plan_name(self.board.plan(self.runs)) == _basis(self.board):
            self._save(replace(self.draft, basis=_basis(self.board)))

    def _stored_runs(self) -> Runs:
        if not (stored := self.board.stored):
            return {}
        runs = editing.runs_of(stored.plan, self.board.demands)
        return editing.by_hand({}, runs) if plan_name(stored.plan) == plan_name(self.board.actual) else runs

    def _with_todays_names(self, draft: Draft) -> Draft:
        """After a rename, which also ends the steps to undo, as those have the old names."""
        called = {call.stop for run in draft.runs.values() for call in run.calls if call.stop}
        stops = _new_names(self.seen.log, "stop", called, self.board.demands)
        vehicles = _new_names(self.seen.log, "vehicle", draft.runs, [v.name for v in self.board.problem.vehicles])
        return Draft(editing.renamed(draft.runs, stops, vehicles), draft.basis) if stops or vehicles else draft

    def _save(self, draft: Draft) -> None:
        self._version = self._file.save(draft, over=self._version)
        self.draft = draft

    def calls(self, keys: Sequence[str], runs: Runs) -> list[Call]:
        """Those with these keys, in the order of the lists."""
        wanted, planned = set(keys), (call for lane in self.board.lanes(runs) for call in lane.run.calls)
        return [call for call in (*self.board.unplanned(runs), *planned) if call.key in wanted]

    def edit(self, what: str, runs: Runs, *, by_hand: bool = True) -> None:
        """Make these the draft's runs, as one step to undo."""
        if self.board.stored is None:
            raise InputError("Plan the day first.")
        runs = editing.by_hand(self.runs, runs) if by_hand else runs
        if touched := editing.changed(self.runs, runs):
            self._push(Step(what, touched), runs)

    def changed_the_store(self, what: str) -> None:
        """Make the store's last change, which the caller has just made, a step to undo."""
        log = self.board.folders.store.read(load_log)
        if self.board.stored:
            self._push(Step(what, {}, last_by_a_user(log).at), self.runs)

    def _push(self, step: Step, runs: Runs) -> None:
        self._save(Draft(runs, self.draft.basis, (*self.draft.undo, step)[-UNDOABLE:]))

    def undo(self) -> Step:
        if not self.draft.undo:
            raise InputError("There is nothing to undo.")
        *rest, step = self.draft.undo
        if step.logged_at is None:
            runs, opposite = self._reversed(step)
            self._save(Draft(runs, self.draft.basis, tuple(rest), (*self.draft.redo, opposite)))
        else:
            self._save(Draft(self.runs, self.draft.basis, tuple(rest)))
            undo_entry(self._workspace, self.board.folders, step.logged_at)
        return step

    def redo(self) -> Step:
        if not self.draft.redo:
            raise InputError("There is nothing to redo.")
        *rest, step = self.draft.redo
        runs, opposite = self._reversed(step)
        self._save(Draft(runs, self.draft.basis, (*self.draft.undo, opposite), tuple(rest)))
        return step

    def _reversed(self, step: Step) -> tuple[Runs, Step]:
        runs = self.runs | step.runs
        return runs, Step(step.what, editing.changed(self.runs, runs))

    @property
    def has_rival(self) -> bool:
        """Whether a night, a file or a command has stored another plan since the draft began."""
        return self.board.stored is not None and self.draft.basis != _basis(self.board)

    def settle_rivalry(self, *, keep_draft: bool) -> None:
        self._save(replace(self.draft, basis=_basis(self.board)))
        if not keep_draft:
            self.start_again()

    def start_again(self) -> None:
        self.edit("Went back to the stored plan", self._stored_runs(), by_hand=False)

    @property
    def is_approved(self) -> bool:
        """Whether the draft is the day's actual plan, and the drivers' pages say so too."""
        if self.board.actual is None or plan_name(self.board.plan(self.runs)) != plan_name(self.board.actual):
            return False
        folder = _drivers(self.board.folders, self.board.date)
        return outbox.receipt(folder) is not None and not outbox.is_out_of_date(folder)

    @property
    def state(self) -> str:
        """In a word or two, for a day that is not approved."""
        if self.board.stored is None:
            return "Not planned"
        plan = plan_name(self.board.plan(self.runs))
        if self.board.actual is None:
            return "Proposed" if plan == _basis(self.board) else "Draft, saved"
        is_as_stored = plan == plan_name(self.board.actual) and not drivers_pages(self.board.folders, self.board.date)
        return "Actual plan" if is_as_stored else "Changed since approval"

    def approve(self, shown: tuple[Plan, str]) -> Approved:
        """Store the draft as the actual plan, if the plan and the brief are still those that were `shown`."""
        board = self.board
        if self.has_rival:
            raise InputError("Another plan was stored for this day. First choose between it and your draft.")
        is_behind = self._file.version() != self._version or _stamp(board.folders, board.date) != self.seen.stamp
        if is_behind or shown != (board.plan(self.runs), self.seen.brief):
            raise OvertakenError("The day has just been changed elsewhere. Look it over, and approve again.")
        if (rows := self._rows()).empty:
            raise InputError("No stop is on a route, so there is nothing to approve.")
        return self._workspace.approve(board.date, as_upload("the desk", rows), **OUR_FORMAT)

    def _rows(self) -> pd.DataFrame:
        rows = pd.DataFrame(
            {"vehicle": sheet.vehicle, "trip": trip, "stop": stop, "demand": amount, "driver": sheet.driver}
            for sheet in filter(None, (lane.sheet for lane in self.board.lanes(self.runs)))
            for trip, route in enumerate(sheet.routes, start=1)
            for stop, amount in zip(route.stops, route.amounts or (), strict=True)
        )
        # Only the parts of a split order are not to be found in the orders.
        is_split = len(rows) and not (rows["demand"] == rows["stop"].map(self.board.demands)).all()
        return (rows if is_split else rows.drop(columns="demand", errors="ignore")).dropna(axis=1, how="all")


def _new_names(log: list[Entry], noun: str, drafted: Collection[str], today: Collection[str]) -> dict[str, str]:
    """For the names that the draft has and the day has not, unless that would merge two of the draft's."""
    names: dict[str, str] = {}
    for entry in log:
        if entry.renamed and entry.renamed[0] == noun:
            old, new = entry.renamed[:0:-1] if entry.undone else entry.renamed[1:]
            names = {first: new if last == old else last for first, last in names.items()} | {old: new}
    return {old: new for old, new in names.items() if old in drafted and old not in today and new not in drafted}


def undo_entry(workspace: Workspace, folders: Folders, at: dt.datetime) -> None:
    """Take back the store's last change, if that is still the one that the planner means."""
    last = last_by_a_user(folders.store.read(load_log))
    if last.at != at:
        raise OvertakenError(f"That was not undone, as the log has a later change to undo first: {last.what}")
    workspace.undo()


def drivers_pages(folders: Folders, date: dt.date) -> dict[str, Path]:
    """By file name."""
    return {page.name: page for page in sorted(_drivers(folders, date).glob("*.html"))}


def _drivers(folders: Folders, date: dt.date) -> Path:
    return folders.outbox(date) / outbox.DRIVERS


def _basis(board: Board) -> str:
    return plan_name(board.stored.plan if board.stored else None)
