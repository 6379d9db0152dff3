// Plotly figures redrawn in place, which ask the server for the next frame when they are done.

import { element, isDark, mount } from "./dom.js";
import { ANSWER_TIMEOUT, dragIsReporting } from "./pacing.js";
import { Panel } from "./panel.js";
import { loadPlotly } from "./plotly_loader.js";

function recolour(json, colours) {
  return json.replace(/"(#[0-9a-f]{6})"/g, (_, colour) => `"${colours[colour] ?? colour}"`);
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
      this.panels.push(new Panel(this.root, Plotly, this));
    }
    if (frame.zoomKey !== this.zoomKey) for (const panel of this.panels) panel.zoom = {};
    this.zoomKey = frame.zoomKey;

    const colours = isDark(this.root) ? this.settings.dark : {};
    const template = JSON.parse(recolour(JSON.stringify(this.settings.template), colours));
    const widths = this.panels.map((panel) => panel.root.clientWidth);
    for (const [i, panel] of this.panels.entries()) {
      if (widths[i] === 0) continue; // hidden; drawn when it appears
      const json = recolour(frame.figures[i], colours);
      await panel.draw(json, { template, width: widths[i], height: frame.height }, frame.inMotion);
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
