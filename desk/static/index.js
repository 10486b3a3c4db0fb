// What the lists, the map and the timeline share: the day as the server last sent it, and what is selected.
import { reactive, shallowReactive, nextTick } from "vue";

export const day = shallowReactive({ order: [], frame: null, busy: false, query: "", cursor: null, placing: false });
export const lanes = shallowReactive(new Map()); // by vehicle, with "" for the stops that are on none
export const selected = reactive(new Set());
export const folded = reactive(new Set());

const MOST_STOPS_UNFOLDED = 150;
const revealers = [];
let anchor = null;

export const tell = (action, details = {}) => emitEvent("desk", { action, keys: [...selected], ...details });
export const allCalls = () => day.order.flatMap((vehicle) => lanes.get(vehicle).calls);
export const laneOf = (key) => [...lanes.values()].find((lane) => lane.calls.some((call) => call.key === key));
export const matches = (call) => day.query.split(/\s+/).every((word) => call.text.includes(word));
export const onReveal = (revealer) => revealers.push(revealer);

export function receive({ lanes: changed, ...rest }) {
  const isFirst = !allCalls().some((call) => call.number);
  const hadFocus = document.activeElement?.closest(".call");
  for (const lane of changed) lanes.set(lane.vehicle, lane);
  Object.assign(day, rest);
  for (const vehicle of lanes.keys()) if (!day.order.includes(vehicle)) lanes.delete(vehicle);
  const keys = new Set(allCalls().map((call) => call.key));
  for (const key of selected) if (!keys.has(key)) selected.delete(key);
  if (!keys.has(day.cursor)) day.cursor = null;
  if (isFirst && keys.size > MOST_STOPS_UNFOLDED) day.order.forEach((vehicle) => folded.add(vehicle));
  if (hadFocus) focus(day.cursor);
}

export function select(keys, { quietly = false } = {}) {
  const wanted = new Set(keys);
  for (const key of selected) if (!wanted.has(key)) selected.delete(key);
  for (const key of wanted) selected.add(key);
  if (!wanted.has(day.cursor) && keys.length) day.cursor = anchor = keys[0];
  if (!quietly) tell("select");
}

// A click, wherever it falls: Shift takes a range and Ctrl or ⌘ adds one.
export function pick(key, { shiftKey, ctrlKey, metaKey } = {}) {
  const keys = laneOf(key).calls.map((call) => call.key);
  const [from, to] = [keys.indexOf(anchor), keys.indexOf(key)];
  day.cursor = key;
  if (shiftKey && from >= 0) return select(keys.slice(Math.min(from, to), Math.max(from, to) + 1));
  anchor = key;
  if (!(shiftKey || ctrlKey || metaKey)) select([key]);
  else select(selected.has(key) ? [...selected].filter((other) => other !== key) : [...selected, key]);
}

export async function focus(key) {
  if (!laneOf(key)) return;
  day.cursor = key;
  folded.delete(laneOf(key).vehicle);
  await nextTick();
  const row = document.querySelector(`.call[data-key="${CSS.escape(key)}"]`);
  row?.focus({ preventScroll: true });
  row?.scrollIntoView({ block: "nearest" });
}

export function reveal(key) {
  focus(key);
  const call = laneOf(key)?.calls.find((call) => call.key === key);
  if (call) revealers.forEach((revealer) => revealer(call));
}

export function search(query) {
  day.query = query.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
}
