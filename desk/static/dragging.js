// Dragging stops, from and to any of the three views. Nothing shifts until the drop; a mark shows where that would be.
import { Sortable } from "nicegui-sortable";
import { day, laneOf, selected, select, tell } from "desk";

const targets = [overStop, overVehicle];
let carried = null;
let aim;

// A target takes a pointer's event and the element under it. It gives `vehicle`, `before` (left out for the best place on
// that vehicle) and `mark`, a function that shows or hides where that is.
export const addTarget = (target) => targets.push(target);
export const isCarried = (key) => key === carried || (selected.has(carried) && selected.has(key));
export function beside(key, isAfter) {
  const { vehicle, calls } = laneOf(key);
  return { vehicle, before: calls[calls.findIndex((call) => call.key === key) + isAfter]?.key ?? null };
}

const marking = (element, name) => (isShown) => element.toggleAttribute(name, isShown);

function overStop({ clientX, clientY }, under) {
  const stop = under.closest("[data-key]");
  if (!stop) return;
  const { x, y, width, height } = stop.getBoundingClientRect();
  const isAfter = stop.matches(".call") ? clientY > y + height / 2 : clientX > x + width / 2;
  return { ...beside(stop.dataset.key, isAfter), mark: marking(stop, isAfter ? "data-after" : "data-before") };
}

function overVehicle(event, under) {
  const whole = under.closest("[data-vehicle]");
  const last = under.matches("ol") && under.lastElementChild;
  if (last) return overStop(event, last);
  return whole && { vehicle: whole.dataset.vehicle, mark: marking(whole, "data-into") };
}

function follow(event) {
  const pointer = event.touches?.[0] ?? event;
  const under = document.elementFromPoint(pointer.clientX, pointer.clientY);
  aim?.mark(false);
  aim = under && targets.map((target) => target(pointer, under)).find(Boolean);
  aim?.mark(true);
}

function escape(event) {
  if (event.key !== "Escape") return;
  event.stopPropagation();
  letGo();
}

const LISTENERS = Object.entries({ pointermove: follow, touchmove: follow, keydown: escape });

export function lift(key) {
  carried = key;
  for (const [type, listener] of LISTENERS) window.addEventListener(type, listener, true);
}

export function letGo() {
  for (const [type, listener] of LISTENERS) window.removeEventListener(type, listener, true);
  aim?.mark(false);
  aim = carried = null;
}

// Dragging one of the selected stops takes them all.
export function land() {
  if (aim && laneOf(carried)) {
    if (!selected.has(carried)) select([carried], { quietly: true });
    day.cursor = carried;
    tell(aim.before === undefined ? "assign" : "move", { vehicle: aim.vehicle, before: aim.before });
  }
  letGo();
}

// Sortable supplies the copy under the pointer, the hold that tells a finger's drag from a scroll, and scrolling at edges.
export const dragFrom = (element) =>
  Sortable.create(element, {
    draggable: "[data-key]",
    sort: false,
    forceFallback: true,
    fallbackOnBody: true,
    fallbackTolerance: 4,
    delay: 200,
    delayOnTouchOnly: true,
    scrollSensitivity: 36,
    filter: () => day.busy,
    preventOnFilter: false,
    onStart({ item }) {
      lift(item.dataset.key);
      Sortable.ghost.style.setProperty("--colour", laneOf(carried).colour);
      if (selected.size > 1 && selected.has(carried)) Sortable.ghost.dataset.count = selected.size;
    },
    onEnd: land,
  });
