// The map. Stops are drawn on one canvas, which a day of thousands needs, so finding what was hit is done here.
import { leaflet as L } from "nicegui-leaflet";
import { watch } from "vue";
import * as desk from "desk";
import * as dragging from "desk/dragging.js";

const { day, lanes, selected } = desk;
const [INK, AMBER, RED] = ["#1c2430", "#f5b93c", "#c62828"];
const MOST_NUMBERED = 120; // in view at once
const REACH = 16; // pixels

const latLng = ([x, y]) => L.latLng(y, x);
const text = (content) => Object.assign(document.createElement("span"), { textContent: content });

const Dot = L.CircleMarker.extend({
  _updatePath() {
    L.CircleMarker.prototype._updatePath.call(this);
    const { _ctx: pen, _drawing: isDrawing } = this._renderer;
    if (!isDrawing || this._radius < 9 || this._empty()) return;
    Object.assign(pen, {
      font: "600 10.5px Roboto, sans-serif",
      textAlign: "center",
      fillStyle: "#fff",
      globalAlpha: 1,
    });
    pen.fillText(this.options.call.number ?? "", this._point.x, this._point.y + 3.8);
  },
});

export default {
  setup: () => ({ day, selected }),
  template: `
    <div class="map" :class="{placing: day.placing}">
      <div ref="canvas" aria-label="Map"></div>
      <p v-if="day.frame && !day.frame.bounds" class="no-map">The stops have no coordinates, so there is no map.</p>
      <p v-else class="zooms">
        <q-btn dense icon="zoom_out_map" aria-label="Show the whole day" title="Show the whole day" @click="fit" />
        <q-btn v-if="selected.size" dense icon="my_location" aria-label="Zoom to the selection" title="Zoom to the selection (Z)" @click="closeIn" />
      </p>
    </div>`,
  async mounted() {
    const href = import.meta.resolve("nicegui-leaflet/leaflet/leaflet.css");
    await new Promise((onload) =>
      document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href, onload })),
    );
    this.drawn = new Map();
    this.dots = new Map();
    watch(() => day.frame, this.frame, { immediate: true });
    watch(() => [...lanes.values()], this.draw);
    watch(() => [[...selected], day.query], this.style);
    desk.onReveal((call) => call.at && this.map?.panInside(latLng(call.at), { padding: [30, 30] }));
  },
  methods: {
    frame() {
      if (!day.frame?.bounds) return;
      if (!this.map) this.create();
      this.bases.clearLayers();
      for (const { name, at } of day.frame.bases) {
        const icon = L.divIcon({ className: "base material-icons", html: "home", iconSize: [22, 22] });
        L.marker(latLng(at), { icon, keyboard: false }).bindTooltip(text(name)).addTo(this.bases);
      }
      this.draw();
    },
    create() {
      const { spherical, tiles, credit } = day.frame;
      const plane = spherical ? { maxZoom: 20 } : { crs: L.CRS.Simple, minZoom: -10, maxZoom: 14 };
      const options = { preferCanvas: true, zoomSnap: 0.25, boxZoom: false, attributionControl: false };
      this.map = L.map(this.$refs.canvas, { ...options, ...plane });
      if (spherical) L.control.scale({ imperial: false }).addTo(this.map);
      if (spherical && tiles) {
        L.tileLayer(tiles, { maxZoom: 20, maxNativeZoom: 19, referrerPolicy: "origin" }).addTo(this.map);
        L.control.attribution({ prefix: false }).addAttribution(text(credit).innerHTML).addTo(this.map);
      }
      this.bases = L.layerGroup().addTo(this.map);
      this.tip = L.tooltip({ direction: "top", offset: [0, -10] });
      this.fit();
      this.map.on("moveend", this.style).on("dragstart", () => (this.isSteered = true));
      this.map.on("click", this.click);
      // Leaflet's canvas drops moves that follow each other quickly, and the last one may be among them.
      this.$refs.canvas.addEventListener(
        "mousemove",
        (event) => event.buttons || this.hint(this.hit(this.map.mouseEventToContainerPoint(event))),
      );
      dragging.addTarget(this.target);
      this.map.on("mouseout", () => this.hint());
      this.$refs.canvas.addEventListener("pointerdown", this.grab, true);
      for (const type of ["wheel", "dblclick", "touchmove"])
        this.$refs.canvas.addEventListener(type, () => (this.isSteered = true), { passive: true });
      this.map.zoomControl.getContainer().addEventListener("pointerdown", () => (this.isSteered = true));
      new ResizeObserver(() => (this.map.invalidateSize(), this.isSteered || this.fit())).observe(this.$el);
    },
    fit() {
      this.isSteered = false;
      this.show(day.frame.bounds);
    },
    // One stop is shown with its neighbours on its route.
    closeIn() {
      const calls = selected.size > 1 ? desk.allCalls() : (desk.laneOf([...selected][0])?.calls ?? []);
      const reach = selected.size > 1 ? 0 : 2;
      const near = calls.filter(
        (call, n) => call.at && calls.slice(Math.max(n - reach, 0), n + reach + 1).some(({ key }) => selected.has(key)),
      );
      if (near.length) this.show(near.map((call) => call.at));
      this.isSteered = true;
    },
    show(points) {
      this.map.fitBounds(points.map(latLng), {
        padding: [34, 34],
        animate: false,
        maxZoom: day.frame.spherical ? 18 : 10,
      });
    },
    draw() {
      if (!this.map) return;
      const stale = [...this.drawn].filter(([vehicle, { lane }]) => lanes.get(vehicle) !== lane);
      for (const [vehicle, { lane, layers }] of stale) {
        layers.remove();
        this.drawn.delete(vehicle);
        lane.calls.forEach((call) => this.dots.delete(call.key));
      }
      for (const lane of lanes.values()) if (!this.drawn.has(lane.vehicle)) this.drawLane(lane);
      this.style();
    },
    drawLane(lane) {
      const layers = L.layerGroup().addTo(this.map);
      const line = (legs, { opacity = 1, ...style }) =>
        L.polyline(
          legs.map((points) => points.map(latLng)),
          { color: lane.colour, interactive: false, opacity, full: opacity, ...style },
        )
          .addTo(layers)
          .bringToBack();
      const width = day.frame.stops > MOST_NUMBERED ? 1.5 : 2.5;
      const lines = [
        line(lane.lines.between, { weight: width }),
        line(lane.lines.depot, { weight: width - 0.7, opacity: 0.55, dashArray: "5 6" }),
        line(lane.lines.unsure, { weight: 3.5 * width, color: AMBER, opacity: 0.55 }),
      ];
      for (const call of lane.calls.filter((call) => call.at)) {
        this.dots.set(
          call.key,
          new Dot(latLng(call.at), { call, lane, fillColor: lane.colour, interactive: false }).addTo(layers),
        );
      }
      this.drawn.set(lane.vehicle, { lane, layers, lines });
    },
    style() {
      if (!this.map) return;
      const view = this.map.getBounds();
      const isRoomy = [...this.dots.values()].filter((dot) => view.contains(dot.getLatLng())).length <= MOST_NUMBERED;
      // On a large day, the routes of the selection stand out from the others.
      const chosen = new Set(
        day.frame.stops > MOST_NUMBERED ? [...selected].map((key) => this.dots.get(key)?.options.lane) : [],
      );
      const strength = (lane) => (!chosen.size || chosen.has(lane) || !lane.vehicle ? 1 : 0.3);
      for (const { lane, lines } of this.drawn.values()) {
        for (const line of lines) {
          const opacity = line.options.full * strength(lane);
          if (opacity !== line.options.opacity) line.setStyle({ opacity });
        }
      }
      for (const [key, dot] of this.dots) {
        const { call, lane } = dot.options;
        const [isSelected, opacity] = [selected.has(key), desk.matches(call) ? strength(lane) : 0.15];
        const look = [isRoomy, isSelected, opacity].join();
        if (look === dot.look) continue;
        dot.look = look;
        const color = isSelected ? INK : call.marks.broken ? RED : call.marks.moved ? AMBER : "#fff";
        const radius = (isRoomy ? 9.5 : 4) + (isSelected ? (isRoomy || selected.size > 9 ? 2 : 7) : 0);
        dot.setStyle({
          color,
          radius,
          opacity,
          fillOpacity: opacity,
          weight: color === "#fff" ? 1.2 : isRoomy ? 3 : 2,
        });
        if (isSelected) dot.bringToFront();
      }
    },
    hit(point, unless = () => false) {
      let [nearest, least] = [undefined, REACH];
      for (const dot of this.dots.values()) {
        const distance = this.map.latLngToContainerPoint(dot.getLatLng()).distanceTo(point);
        if (distance < least && !unless(dot.options.call.key)) [nearest, least] = [dot, distance];
      }
      return nearest;
    },
    hint(dot, words = dot && `${dot.options.call.name} · ${dot.options.lane.title}`) {
      this.$el.classList.toggle("pointing", Boolean(dot));
      if (dot) this.map.openTooltip(this.tip.setLatLng(dot.getLatLng()).setContent(text(words)));
      else this.map.closeTooltip(this.tip);
    },
    click({ latlng, containerPoint, originalEvent }) {
      if (this.wasDragged) return;
      if (day.placing)
        return desk.tell("placed", { at: [(day.frame.spherical ? latlng.wrap() : latlng).lng, latlng.lat] });
      const key = this.hit(containerPoint)?.options.call.key;
      if (!key) return desk.select([]);
      desk.pick(key, { ctrlKey: originalEvent.shiftKey || originalEvent.ctrlKey || originalEvent.metaKey });
      desk.focus(key);
    },
    target(pointer, under) {
      const dot =
        this.$el.contains(under) && this.hit(this.map.mouseEventToContainerPoint(pointer), dragging.isCarried);
      if (!dot) return;
      const { key, name } = dot.options.call;
      return { ...dragging.beside(key, true), mark: (isShown) => this.hint(isShown && dot, `Put after ${name}`) };
    },
    // Shift and a drag selects a box. A stop can be dragged too, but a finger must select it first, or it could not pan.
    grab(down) {
      this.wasDragged = false;
      const start = this.map.mouseEventToContainerPoint(down);
      const key = down.shiftKey || day.busy ? undefined : this.hit(start)?.options.call.key;
      if (down.button || day.placing || down.target.closest(".leaflet-control")) return;
      if (!(down.shiftKey || (key && (down.pointerType === "mouse" || selected.has(key))))) return;
      const from = this.map.containerPointToLatLng(start);
      const band = (key ? L.polyline : L.rectangle)([from, from], {
        color: INK,
        weight: 2,
        dashArray: "4 4",
        interactive: false,
      });
      const listening = new AbortController();
      const on = (type, listener) => document.addEventListener(type, listener, { signal: listening.signal });
      const end = () => (listening.abort(), band.remove(), dragging.letGo(), this.map.dragging.enable());
      this.map.dragging.disable();
      on("pointercancel", end);
      on("pointermove", (event) => {
        const point = this.map.mouseEventToContainerPoint(event);
        if (!this.wasDragged && point.distanceTo(start) < 6) return;
        if (!this.wasDragged && key) dragging.lift(key);
        this.wasDragged = true;
        band[key ? "setLatLngs" : "setBounds"]([from, this.map.containerPointToLatLng(point)]).addTo(this.map);
      });
      on("pointerup", () => {
        const isInside = (key) => band.getBounds().contains(this.dots.get(key).getLatLng());
        if (key) dragging.land();
        else if (this.wasDragged) desk.select([...this.dots.keys()].filter(isInside));
        end();
      });
    },
    place(isPlacing) {
      day.placing = isPlacing;
    },
  },
};
