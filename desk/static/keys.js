// The keyboard. Moving about and selecting happen here; whatever changes the plan is passed to the server.
import { day, lanes, selected, allCalls, laneOf, matches, pick, reveal, select, tell } from "desk";

const LETTERS = { m: "send", r: "reverse", s: "swap", l: "lock", L: "lock_route", t: "reload", k: "check", n: "next" };
const OTHERS = { Delete: "set_aside", Backspace: "set_aside", o: "order", p: "replan", f: "fit_in", "?": "help" };
const STEPS = { ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] };

function neighbour(across, down) {
  const lane = laneOf(day.cursor);
  const calls = allCalls();
  if (!lane) return calls[0];
  if (down) return calls[calls.findIndex((call) => call.key === day.cursor) + down];
  const used = day.order.filter((vehicle) => lanes.get(vehicle).calls.length);
  const next = lanes.get(used[used.indexOf(lane.vehicle) + across]);
  return next?.calls[
    Math.min(
      lane.calls.findIndex((call) => call.key === day.cursor),
      next.calls.length - 1,
    )
  ];
}

function go(call, event = {}) {
  if (!call) return;
  if (!(event.ctrlKey || event.metaKey)) pick(call.key, event);
  reveal(call.key);
}

function inSearch(event) {
  const found = allCalls().filter(matches);
  if (event.key === "Escape") return event.target.blur();
  if (event.key !== "Enter" || !day.query || !found.length) return;
  select(found.map((call) => call.key));
  reveal(found[0].key);
}

function handle(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey) {
    const letter = key.toLowerCase();
    if (letter === "z" || letter === "y") return tell(letter === "y" || event.shiftKey ? "redo" : "undo");
    if (letter === "a" && day.cursor) return select(laneOf(day.cursor).calls.map((call) => call.key));
    if (key === "Enter") return tell("approve");
    if (key !== " " && !STEPS[key]) return false;
  }
  if (STEPS[key] && event.altKey) return tell("nudge", { across: STEPS[key][0], down: STEPS[key][1] });
  if (event.altKey || (STEPS[key] && target.closest(".leaflet-container"))) return false;
  if (STEPS[key]) return go(neighbour(...STEPS[key]), event);
  if (key === " " && target.closest(".call")) return pick(day.cursor, { ctrlKey: true });
  if (key === "Escape") return day.placing ? tell("placed") : selected.size ? select([]) : tell("discard");
  if (key === "z") return document.querySelector(".zooms > :last-child")?.click();
  if (key === "/") return document.querySelector(".search input").select();
  if (["1", "2", "3"].includes(key)) return tell("take_place", { number: key - 1 });
  const action = LETTERS[event.shiftKey ? key : key.toLowerCase()] ?? OTHERS[key];
  return action ? tell(action) : false;
}

export function onKey(event) {
  if (event.target.closest(".search")) return inSearch(event);
  if (event.target.closest("input, textarea") || document.querySelector(".q-dialog, .q-menu")) return;
  if (handle(event) === false) return;
  event.preventDefault();
  event.stopPropagation();
}
