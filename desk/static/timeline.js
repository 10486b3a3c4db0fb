// Each vehicle's day along one axis: the clock, or on a day without times, the km driven.
import * as desk from "desk";
import { dragFrom } from "desk/dragging.js";

const { day, lanes } = desk;
const STEPS = { clock: [15, 30, 60, 120, 240, 480], km: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000] };
const MOST_TICKS = 7;

const Track = {
  props: ["vehicle", "from", "to"],
  setup: () => desk,
  computed: {
    lane() {
      return lanes.get(this.vehicle);
    },
  },
  mounted() {
    this.sortable = dragFrom(this.$refs.along);
  },
  unmounted() {
    this.sortable.destroy();
  },
  methods: {
    over([start, end]) {
      const share = (value) =>
        (100 * (Math.max(this.from, Math.min(value, this.to)) - this.from)) / (this.to - this.from);
      return { left: `${share(start)}%`, width: `${share(end) - share(start)}%` };
    },
  },
  template: `
    <div class="track" :data-vehicle="vehicle" :style="{'--colour': lane.colour}" :class="{crowded: lane.calls.length > 16 || day.frame.stops > 120}">
      <span class="name" :title="lane.title" @click="reveal(lane.calls[0]?.key)">{{ lane.title }}</span>
      <div ref="along" class="along">
        <div v-if="lane.span" class="driving" :style="over(lane.span)"></div>
        <div v-if="lane.pause" class="pause" title="Break" :style="over(lane.pause)"></div>
        <template v-for="call in lane.calls" :key="call.key">
          <div v-for="span in selected.has(call.key) ? call.windows : []" class="window" :style="over(span)"></div>
          <div class="stay" :data-key="call.key" :class="[call.marks, {selected: selected.has(call.key), faded: !matches(call)}]" :style="over(call.span)"
               :title="call.name + ' ' + call.time" @click="pick(call.key, $event); reveal(call.key)">{{ call.number }}</div>
        </template>
      </div>
    </div>`,
};

export default {
  components: { Track },
  setup: () => ({ day }),
  mounted() {
    const track = (call) => this.$el.querySelector(`[data-key="${CSS.escape(call.key)}"]`)?.closest(".track");
    desk.onReveal((call) => track(call)?.scrollIntoView({ block: "nearest" }));
  },
  computed: {
    ticks() {
      const spans = [...lanes.values()].flatMap((lane) => lane.span ?? []);
      if (!spans.length) return [];
      const [low, high] = [Math.min(...spans), Math.max(...spans)];
      const steps = STEPS[day.frame.axis] ?? STEPS.km;
      const step = steps.find((step) => (high - low) / step <= MOST_TICKS) ?? Math.ceil((high - low) / MOST_TICKS);
      const first = Math.floor(low / step);
      return Array.from({ length: Math.floor(high / step) + 2 - first }, (_, n) => (first + n) * step);
    },
  },
  methods: {
    label(tick) {
      const two = (number) => String(Math.floor(number)).padStart(2, "0");
      return day.frame.axis === "clock" ? `${two(tick / 60)}:${two(tick % 60)}` : tick;
    },
  },
  template: `
    <div class="timeline" v-show="ticks.length" :style="{'--steps': ticks.length - 1}" role="group" aria-label="Timeline">
      <div class="axis">
        <span class="name">{{ {clock: "Time", km: "Km driven", stops: "Stops"}[day.frame?.axis] }}</span>
        <div class="along"><span v-for="tick in ticks"><span>{{ label(tick) }}</span></span></div>
      </div>
      <Track v-for="vehicle in day.order.slice(1)" :key="vehicle" :vehicle="vehicle" :from="ticks[0]" :to="ticks.at(-1)" />
    </div>`,
};
