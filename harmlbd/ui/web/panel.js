// One Plotly figure with its export buttons.

import { button, element } from "./dom.js";
import { outline, sketch } from "./sketch.js";

const CONFIG = {
  displayModeBar: false,
  doubleClick: "autosize",
  showSendToCloud: false,
  showTips: false,
};
const NARROW = 460; // px
const PURGE_DELAY = 5000; // ms

// It keeps the zoom itself, since Plotly drops it when a frame brings new ranges.
export class Panel {
  constructor(parent, Plotly, owner) {
    Object.assign(this, { Plotly, owner, zoom: {} });
    this.root = element("figure", "hl-panel", parent);
    this.plot = element("div", "", this.root);
    this.canvas = element("canvas", "", this.root, { hidden: "" });
    const tools = element("div", "hl-tools", this.root);
    this.reset = button("Reset zoom", "Reset zoom", tools, () => this.setZoom({}));
    button("SVG", "Save as SVG", tools, () => this.save("svg"));
    button("PNG", "Save as PNG", tools, () => this.save("png"));
    // Hovering needs the real figure, so a panel under the pointer is never sketched.
    for (const name of ["pointerenter", "pointerleave"]) {
      this.root.addEventListener(name, () => {
        this.isPointedAt = name === "pointerenter";
        if (!this.canvas.hidden) owner.redraw();
      });
    }
  }

  async draw(json, look, inMotion) {
    const { data, layout } = JSON.parse(json);
    for (const [axis, range] of Object.entries(this.zoom)) {
      layout[axis] = { ...layout[axis], range: [...range], autorange: false };
    }
    // The legend's revision keeps the curves that the visitor has hidden.
    layout.legend = { ...layout.legend, uirevision: 1 };
    Object.assign(layout, look);
    // Fixed margins do not make room for a legend that wraps.
    if (layout.margin?.autoexpand === false && look.width < NARROW) layout.margin.t += 20;
    this.figure = JSON.stringify({ data, layout });
    this.describe(layout.title?.text ?? this.owner.frame.name);

    const isSketch = inMotion && !this.isPointedAt;
    await this.react(isSketch ? JSON.stringify({ data: outline(data), layout }) : this.figure);
    this.canvas.hidden = !isSketch;
    if (isSketch) sketch(this.canvas, this.plot, data);
  }

  async react(figure) {
    if (figure === this.drawn) return;
    const isFirst = this.drawn === undefined;
    this.drawn = figure;
    await this.Plotly.react(this.plot, { ...JSON.parse(figure), config: CONFIG });
    if (!isFirst) return;
    this.plot.on("plotly_relayout", (change) => this.noteZoom(change));
    this.plot.on("plotly_click", ({ points }) => this.owner.clicked(points[0]?.customdata));
  }

  describe(title) {
    this.root.ariaLabel = title.replace(/<.*?>/g, "");
    this.reset.hidden = Object.keys(this.zoom).length === 0;
  }

  noteZoom(change) {
    const zoom = { ...this.zoom };
    for (const name of Object.keys(change)) {
      const [, axis, what] = name.match(/^([xy]axis\d*)\.(range|autorange)/) ?? [];
      if (what === "range") zoom[axis] = [...this.plot.layout[axis].range];
      if (what === "autorange") delete zoom[axis];
    }
    this.setZoom(zoom);
  }

  setZoom(zoom) {
    this.zoom = zoom;
    this.drawn = null;
    this.owner.zoomed();
  }

  save(format) {
    const figure = this.canvas.hidden ? this.plot : JSON.parse(this.figure);
    const { width, height } = figure.layout;
    const filename = this.root.ariaLabel.toLowerCase().replace(/[^\p{L}\d]+/gu, "-");
    const scale = format === "png" ? 3 : 1;
    this.Plotly.downloadImage(figure, { format, width, height, scale, filename });
  }

  close() {
    this.root.remove();
    // Plotly may still be finishing a drawing, and fails if that is purged under it.
    setTimeout(() => this.Plotly.purge(this.plot), PURGE_DELAY);
  }
}
