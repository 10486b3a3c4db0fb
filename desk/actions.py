"""What the buttons, keys and drags of a day's page do."""

import asyncio
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from learnroute.api.changes.ingesting import Ingested
from learnroute.api.drafts import editing, late_changes
from learnroute.api.drafts.moves import Moves
from learnroute.api.drafts.replanning import Replan, first_proposal, issue
from learnroute.api.drafts.sitting import Sitting
from learnroute.desk import dialogs, handing_out
from learnroute.desk.day import DayPage, Preview
from learnroute.desk.frame import say, warn
from learnroute.desk.ordering import OrderForm
from learnroute.desk.panel import doubts
from learnroute.desk.scene import title, with_names
from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.storage.drafts import Call

_WHILE_BUSY = {"select", "show", "next", "help", "apply", "discard", "placed"}


async def act(page: DayPage, action: str, details: dict[str, Any]) -> None:
    """Call the method of that name, and show what came of it."""
    if page.is_busy and action not in _WHILE_BUSY:
        raise InputError(
            "First apply or discard the preview." if page.preview else "Wait, or cancel what is under way."
        )
    try:
        if inspect.isawaitable(result := getattr(Actions(page), f"do_{action}")(**details)):
            await result
    finally:
        page.show()


@dataclass(frozen=True)
class Actions:
    page: DayPage

    @property
    def sitting(self) -> Sitting:
        if self.page.sitting is None:
            raise InputError("The day is not open.")
        return self.page.sitting

    @property
    def moves(self) -> Moves:
        return Moves(self.sitting, self.sitting.calls(self.page.selected, self.sitting.runs))

    # Looking

    def do_select(self) -> None:
        """The browser has said what is selected, as it does with every action."""

    def do_show(self, keys: list[str]) -> None:
        self.page.select(keys)

    def do_next(self) -> None:
        keys = [call.key for _, call, _ in doubts(self.sitting.board, self.sitting.runs)]
        at = next((n + 1 for n, key in enumerate(keys) if [key] == self.page.selected), 0)
        self.page.select([keys[at % len(keys)]] if keys else [])

    def do_help(self) -> None:
        dialogs.show_keys()

    # Editing

    def do_move(self, vehicle: str, before: str | None) -> None:
        self.moves.move(vehicle, before)

    def do_assign(self, vehicle: str) -> None:
        self.moves.assign(vehicle)

    def do_nudge(self, across: int, down: int) -> None:
        self.moves.nudge(across, down)

    def do_set_aside(self) -> None:
        self.moves.move(editing.ASIDE, None)

    def do_take_place(self, number: int) -> None:
        for place in self.page.places[number : number + 1]:
            self.moves.take(place)
            self.page.select(self.page.selected)

    async def do_send(self) -> None:
        if vehicle := await dialogs.choose_vehicle(f"Move {self.moves.subject} to", self.moves.lanes):
            self.moves.assign(vehicle)
            self.page.show()
        self.page.select(self.page.selected)

    def do_reverse(self, vehicle: str | None = None) -> None:
        self.moves.reverse(vehicle or self.moves.vehicle)

    async def do_swap(self, vehicle: str | None = None) -> None:
        vehicle = vehicle or self.moves.vehicle
        others = {name: lane for name, lane in self.moves.lanes.items() if name != vehicle}
        if other := await dialogs.choose_vehicle(f"Swap the route of {title(vehicle)} with that of", others):
            self.moves.swap(vehicle, other)

    def do_reload(self) -> None:
        self.moves.add_reload()

    def do_lock(self) -> None:
        self.moves.toggle_lock()

    def do_lock_route(self, vehicle: str | None = None) -> None:
        self.moves.toggle_route_lock(vehicle or self.moves.vehicle)

    def do_check(self) -> None:
        moves = self.moves
        self.do_next()
        moves.check()
        if not doubts(self.sitting.board, self.sitting.runs):
            self.page.select([])

    async def do_undo(self) -> None:
        steps = self.sitting.draft.undo
        if steps and steps[-1].logged_at:
            async with self.page.in_turn:
                step = await asyncio.to_thread(self.sitting.undo)
                await self.page.catch_up()
        else:
            step = self.sitting.undo()
        say(f"Undone: {step.what}")

    def do_redo(self) -> None:
        say(f"Done again: {self.sitting.redo().what}")

    def do_start_again(self) -> None:
        self.sitting.start_again()

    def do_settle(self, keep_draft: bool) -> None:
        self.sitting.settle_rivalry(keep_draft=keep_draft)

    # Planning

    async def do_replan(self) -> None:
        board = self.sitting.board
        if board.stored:
            return await self._preview("Planned again", Replan.around_locks(board, self.sitting.runs))
        issued = await self._solve(partial(first_proposal, board.folders, board.date, board.settings))
        async with self.page.in_turn:
            await asyncio.to_thread(issue, board.folders, issued)
            await self.page.catch_up()
        return warn(filter(None, [issued.outcome.proposal.reason]))

    async def do_fit_in(self) -> None:
        board, runs = self.sitting.board, self.sitting.runs
        if not (board.stored and board.unplanned(runs)):
            raise InputError("Every stop is on a route." if board.stored else "Plan the day first.")
        await self._preview("Fitted in the stops", Replan.around_locks(board, runs, keep_all=True))

    async def _solve(self, work: Callable[..., Any]) -> Any:
        self.page.is_planning = True
        self.page.show()
        try:
            return await self.page.wait_for(work, self.page.progress)
        finally:
            self.page.is_planning = False

    async def _preview(self, what: str, replan: Replan) -> None:
        board, before, brief = self.sitting.board, self.sitting.runs, self.sitting.seen.brief
        proposal = await self._solve(replan)
        if (self.sitting.runs, self.sitting.seen.brief) != (before, brief):
            raise InputError("The day was changed elsewhere while it was being planned. Plan it again.")
        runs, moved = replan.applied(before, proposal), proposal.revision.moved if proposal.revision else ()
        remarks = [f"To keep the rules, {quoted(map(board.name, moved), 3)} had to move."] if moved else []
        remarks += [with_names(board, proposal.reason)] if proposal.reason else []
        if board.plan(runs) == board.plan(before):
            say(" ".join(["Planning again gives the same routes.", *remarks]))
        else:
            self.page.preview = Preview(what, runs, before, remarks)

    def do_apply(self) -> None:
        if preview := self.page.preview:
            self.page.preview = None
            self.sitting.edit(preview.what, preview.runs, by_hand=False)

    def do_discard(self) -> None:
        self.page.preview = None

    # The morning's changes

    async def _change(self, what: str, change: Callable[..., object], *args: object, **kwargs: object) -> None:
        async with self.page.in_turn:
            result = await asyncio.to_thread(change, *args, **kwargs)
            await self.page.catch_up()
            if isinstance(result, Ingested):
                warn(result.warnings)
                if not result.changed:
                    return
            if self.page.sitting:
                self.sitting.changed_the_store(what)
        self.page.show()
        say(f"{what}.")

    async def do_order(self) -> None:
        desk, board = self.page.desk, self.sitting.board

        async def add(order: dict[str, Any], customer: dict[str, Any] | None) -> None:
            what = f'Added an order for "{board.name(order["stop"])}"'
            await self._change(what, late_changes.add_order, desk.workspace, board.date, order, customer)
            self.page.select([Call(order["stop"]).key])
            self.page.show()

        customers = await asyncio.to_thread(desk.folders.store.read, late_changes.Customers.of)
        OrderForm(board.problem, customers, self.page.point_at, add)

    async def do_cancel_order(self, stop: str) -> None:
        what = f'Cancelled the order of "{self.sitting.board.name(stop)}"'
        await self._change(what, self.page.desk.workspace.remove, "orders", date=self.page.date, stop=stop)

    async def do_absent(self, vehicle: str) -> None:
        what = f"Took {title(vehicle)} off this day"
        await self._change(what, self.page.desk.workspace.remove, "fleet", date=self.page.date, vehicle=vehicle)
        self.page.select([])

    def do_add_vehicle(self) -> None:
        async def add(vehicle: dict[str, Any], every_day: bool) -> None:
            what, date = f"Added {title(vehicle['vehicle'])}", None if every_day else self.page.date
            await self._change(what, late_changes.add_vehicle, self.page.desk.workspace, vehicle, date)

        dialogs.ask_for_vehicle(add)

    async def do_locate(self, stop: str) -> None:
        board = self.sitting.board
        if point := await self.page.point_at(board.name(stop)):
            place = late_changes.coordinates(point, board.problem.geography.spherical)
            what = f'Placed "{board.name(stop)}" on the map'
            await self._change(what, late_changes.locate, self.page.desk.workspace, stop, place)

    def do_placed(self, at: tuple[float, float] | None = None) -> None:
        if self.page.pointing and not self.page.pointing.done():
            self.page.pointing.set_result(at)

    # Approving

    def do_approve(self) -> None:
        async def approve() -> None:
            async with self.page.in_turn:
                approved = await asyncio.to_thread(self.sitting.approve, shown)
                await self.page.catch_up()
            self.page.show()
            with self.page.client.content:
                handing_out.show_pages(self.page.desk, self.page.date, approved.warnings)

        shown = self.sitting.board.plan(self.sitting.runs), self.sitting.seen.brief
        if self.sitting.is_approved:
            handing_out.show_pages(self.page.desk, self.page.date)
        else:
            handing_out.confirm(self.sitting, approve)
