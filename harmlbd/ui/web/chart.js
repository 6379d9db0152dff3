// Plotly figures redrawn in place, which ask the server for the next frame when they are done.

import { button, element, isDark, mount } from "./dom.js";
import { ANSWER_TIMEOUT, dragIsReporting } from "./pacing.js";

const CONFIG = {
  displayModeBar: false,
  doubleClick: "autosize",
  showSendToCloud: false,
  showTips: false,
};

let plotlyLoading;

function loadPlotly(url) {
  plotlyLoading ??= new Promise((resolve, reject) => {
    const script = element("script", "", null, { src: url });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      plotlyLoading = undefined;
      reject(new Error("plotly.js could not be loaded from the app's server"));
    };
    document.head.appendChild(script);
  });
  return plotlyLoading;
}

function recolour(json, colours) {
  return json.replace(/"(#[0-9a-f]{6})"/g, (_, colour) => `"${colours[colour] ?? colour}"`);
}

// One figure. It keeps the zoom itself, since Plotly drops it when a frame brings new ranges.
class Panel {
  constructor(parent, Plotly, onZoom, onClick) {
    this.Plotly = Plotly;
    this.onZoom = onZoom;
    this.onClick = onClick;
    this.zoom = {};
    this.root = element("figure", "hl-panel", parent);
    this.plot = element("div", "", this.root);
    const tools = element("div", "hl-tools", this.root);
    this.reset = button("Reset zoom", "Reset zoom", tools, () => this.setZoom({}));
    button("SVG", "Save as SVG", tools, () => this.save("svg"));
    button("PNG", "Save as PNG", tools, () => this.save("png"));
  }

  async draw(json, template, width, height, name) {
    const drawing = JSON.stringify([this.zoom, width, height, template]) + json;
    if (drawing === this.drawing) return;
    const isFirst = this.drawing === undefined;
    this.drawing = drawing;

    const { data, layout } = JSON.parse(json);
    for (const [axis, range] of Object.entries(this.zoom)) {
      layout[axis] = { ...layout[axis], range: [...range], autorange: false };
    }
    const title = layout.title?.text ?? name;
    this.name = title.toLowerCase().replace(/<.*?>/g, "").replace(/[^\p{L}\d]+/gu, "-");
    this.root.setAttribute("aria-label", title);
    this.reset.hidden = Object.keys(this.zoom).length === 0;
    // The legend's revision keeps the curves that the visitor has hidden.
    layout.legend = { ...layout.legend, uirevision: 1 };
    Object.assign(layout, { template: JSON.parse(template), width, height });
    await this.Plotly.react(this.plot, data, layout, CONFIG);
    if (!isFirst) return;
    this.plot.on("plotly_relayout", (change) => this.noteZoom(change));
    this.plot.on("plotly_click", ({ points }) => this.onClick(points[0]?.customdata));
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
    this.drawing = null;
    this.onZoom();
  }

  save(format) {
    const { width, height } = this.plot.layout;
    const scale = format === "png" ? 3 : 1;
    this.Plotly.downloadImage(this.plot, { format, width, height, scale, filename: this.name });
  }

  close() {
    this.Plotly.purge(this.plot);
    this.root.remove();
  }
}

class Charts {
  constructor(component, settings) {
    this.settings = settings;
    this.panels = [];
    this.root = element("div", "hl-charts", component.parentElement);
    this.resizing = new ResizeObserver(() => this.redraw());
    this.resizing.observe(this.root);
  }

  update(frame) {
    clearTimeout(this.timer);
    this.frame = frame;
    this.root.dataset.chart = frame.name;
    this.root.style.minHeight = `${frame.height}px`;
    this.redraw();
  }

  // Frames that arrive during a drawing collapse into the newest.
  async redraw() {
    this.isStale = true;
    if (this.isDrawing) return;
    this.isDrawing = true;
    try {
      const Plotly = await loadPlotly(this.settings.plotly);
      while (this.isStale && !this.isClosed) {
        this.isStale = false;
        await this.draw(Plotly, this.frame);
      }
    } finally {
      this.isDrawing = false;
      this.askLater(this.frame.interval);
    }
  }

  async draw(Plotly, frame) {
    while (this.panels.length > frame.figures.length) this.panels.pop().close();
    while (this.panels.length < frame.figures.length) {
      this.panels.push(new Panel(this.root, Plotly, () => this.zoomed(), (d) => this.clicked(d)));
    }
    if (frame.zoomKey !== this.zoomKey) for (const panel of this.panels) panel.zoom = {};
    this.zoomKey = frame.zoomKey;

    const colours = isDark(this.root) ? this.settings.dark : {};
    const template = recolour(JSON.stringify(this.settings.template), colours);
    const widths = this.panels.map((panel) => panel.root.clientWidth);
    for (const [i, panel] of this.panels.entries()) {
      if (widths[i] === 0) continue; // hidden; drawn when it appears
      const json = recolour(frame.figures[i], colours);
      await panel.draw(json, template, widths[i], frame.height, frame.name);
    }
    for (const [name, value] of Object.entries({ ...frame.attributes, frame: frame.frame })) {
      this.root.setAttribute(`data-${name}`, value);
    }
  }

  zoomed() {
    if (this.frame.reportZoom) {
      const figures = this.panels.map((panel) => panel.zoom);
      this.component.setStateValue("zoom", { key: this.zoomKey, figures });
    }
    this.redraw();
  }

  clicked(customdata) {
    if (!this.frame.reportClicks || customdata === undefined) return;
    if (ArrayBuffer.isView(customdata)) customdata = [...customdata];
    this.component.setStateValue("click", { customdata, time: Date.now() });
  }

  askLater(delay) {
    clearTimeout(this.timer);
    if (!this.frame.more || this.isClosed) return;
    this.timer = setTimeout(() => {
      if (dragIsReporting()) return this.askLater(this.frame.interval);
      this.component.setTriggerValue("next", this.frame.frame);
      this.askLater(ANSWER_TIMEOUT);
    }, delay);
  }

  close() {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.resizing.disconnect();
    for (const panel of this.panels) panel.close();
  }
}

export default mount(Charts);
