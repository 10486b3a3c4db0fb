// A list for each vehicle. Users' text is only ever bound as text.
import * as desk from "desk";
import { dragFrom } from "desk/dragging.js";
import { onKey } from "desk/keys.js";

const { day, lanes, selected, folded } = desk;
const LANE_WIDTH = 240;

const Row = {
  props: ["call"],
  setup: () => desk,
  template: `
    <li class="call" role="option" :data-key="call.key" :aria-selected="selected.has(call.key)" tabindex="-1"
        :class="[call.marks, {faded: !matches(call)}]" @click="pick(call.key, $event); reveal(call.key)">
      <span class="number" title="Add to the selection" @click.stop="pick(call.key, {ctrlKey: true})">{{ call.number }}</span>
      <span class="name" :title="call.name">{{ call.name }} <small>{{ call.where }}</small></span>
      <span v-if="call.marks.new" class="tag">new</span>
      <i v-if="call.marks.locked" class="material-icons" title="Locked">lock</i>
      <span v-if="call.marks.unsure" class="doubt" :title="'Unsure: ' + call.reason">?</span>
      <span v-if="call.amount" class="amount" title="Amount">{{ call.amount }}</span>
      <span v-if="call.time" class="time">{{ call.time }}</span>
    </li>`,
};

const Lane = {
  components: { Row },
  props: ["vehicle"],
  setup: () => ({ day, folded }),
  computed: {
    lane() {
      return lanes.get(this.vehicle);
    },
    shown() {
      if (!folded.has(this.vehicle)) return this.lane.calls;
      return day.query ? this.lane.calls.filter(desk.matches) : [];
    },
  },
  template: `
    <section class="lane" v-show="vehicle || lane.calls.length" :style="{'--colour': lane.colour}" :data-vehicle="vehicle"
             :class="{aside: !vehicle, alone: !day.frame.planned, broken: lane.breaches.length, locked: lane.locked}">
      <header>
        <button class="title" :aria-expanded="!folded.has(vehicle)" @click="folded.delete(vehicle) || folded.add(vehicle)">
          <i class="material-icons" aria-hidden="true">{{ folded.has(vehicle) ? "chevron_right" : "expand_more" }}</i>
          <b>{{ lane.title }}</b> <span class="soft">{{ lane.driver }}</span>
        </button>
        <i v-if="lane.locked" class="material-icons" title="Locked">lock</i>
        <q-btn v-if="vehicle" flat dense round size="sm" icon="more_vert" :aria-label="'Actions for ' + lane.title" :disable="day.busy">
          <q-menu auto-close><q-list dense>
            <q-item clickable @click="selectAll"><q-item-section>Select its stops</q-item-section></q-item>
            <q-item v-for="(label, action) in actions()" clickable @click="tell(action)">
              <q-item-section>{{ label }}</q-item-section>
            </q-item>
          </q-list></q-menu>
        </q-btn>
        <p class="facts"><span>{{ lane.summary }}</span><span :class="{bad: lane.over}" title="Load">{{ lane.load }}</span></p>
        <div v-if="lane.fill !== null" class="gauge" :class="{over: lane.over}"><div :style="{width: 100 * lane.fill + '%'}"></div></div>
      </header>
      <ol ref="list" role="listbox" aria-multiselectable="true" :aria-label="lane.title" :tabindex="shown.length ? 0 : -1"
          :class="{empty: !lane.calls.length}" @keyup.tab.self="enter">
        <Row v-for="call in shown" :key="call.key" :call="call" />
      </ol>
      <p v-for="breach in lane.breaches.slice(0, 2)" class="breach">{{ breach }}</p>
      <p v-if="lane.breaches.length > 2" class="breach">And {{ lane.breaches.length - 2 }} more.</p>
    </section>`,
  mounted() {
    this.sortable = dragFrom(this.$refs.list);
  },
  unmounted() {
    this.sortable.destroy();
  },
  methods: {
    actions() {
      const lock = this.lane.locked ? "Unlock the route" : "Lock the route";
      return { reverse: "Reverse", swap: "Swap with…", lock_route: lock, absent: "Absent today" };
    },
    tell(action) {
      desk.tell(action, { vehicle: this.vehicle });
    },
    selectAll() {
      desk.select(this.lane.calls.map((call) => call.key));
    },
    enter(event) {
      if (!event.shiftKey) desk.focus(this.shown[0].key);
    },
  },
};

export default {
  components: { Lane },
  setup: () => ({ day }),
  data: () => ({ columns: 2 }),
  // Dealt out in turn, a list keeps its column however long it grows.
  template: `
    <div class="lists">
      <Lane v-if="day.order.length" vehicle="" />
      <div class="columns">
        <div v-for="column in columns">
          <Lane v-for="vehicle in day.order.slice(1).filter((_, n) => n % columns === column - 1)" :key="vehicle" :vehicle="vehicle" />
        </div>
      </div>
    </div>`,
  mounted() {
    document.addEventListener("keydown", onKey, true); // before a button that has the focus takes it
    new ResizeObserver(() => (this.columns = Math.floor(this.$el.offsetWidth / LANE_WIDTH) || 1)).observe(this.$el);
  },
  methods: {
    receive: desk.receive,
    search: desk.search,
    select(keys) {
      desk.select(keys, { quietly: true });
      desk.reveal(keys.includes(day.cursor) ? day.cursor : keys[0]);
    },
  },
};
