// Explore's playback bar. The scrubber reports while it is dragged.

import { button, element, mount, setText } from "./dom.js";
import { Reporter } from "./pacing.js";

class Playback {
  constructor(component) {
    this.reporter = new Reporter((report) => this.component.setStateValue("report", report));
    const root = element("div", "hl-playback", component.parentElement, {
      role: "group",
      "aria-label": "Playback",
    });
    this.play = button("Pause", "Pause", root, () => this.send(this.isPlaying ? "pause" : "play"));
    this.play.classList.add("hl-play");
    this.back = button("‹ Back", "Back one restart", root, () => this.send("back"));
    this.step = button("Step ›", "Step one restart", root, () => this.send("step"));
    this.stop = button("Stop", "Stop", root, () => this.send("stop"));

    this.scrubber = element("input", "", root, { type: "range", min: 1, "aria-label": "Restart" });
    this.scrubber.addEventListener("pointerdown", () => (this.isHeld = true));
    this.scrubber.addEventListener("input", () => this.seek());
    for (const name of ["pointerup", "pointercancel"]) {
      this.scrubber.addEventListener(name, () => {
        this.isHeld = false;
        this.seek();
      });
    }
    this.position = element("span", "hl-position", root);

    this.pace = element("select", "hl-button", root, { "aria-label": "Pace" });
    this.pace.addEventListener("change", () => this.send("pace", this.pace.value));
    this.pin = button("Pin", "Pin", root, () => this.send("pin"));
  }

  seek() {
    this.send("seek", Number(this.scrubber.value));
  }

  // Commands wait in order for their turn; of several seeks only the last matters.
  send(name, value) {
    const waiting = (this.reporter.waiting?.commands ?? []).filter(
      (command) => name !== "seek" || command.name !== "seek",
    );
    this.reporter.report({ commands: [...waiting, { name, value }], held: Boolean(this.isHeld) });
  }

  update(data) {
    const { shown, available, hasRestarts, isRunning } = data;
    this.reporter.answered(data.answers);
    this.isPlaying = data.isPlaying;
    const isAtEnd = !isRunning && shown >= available;
    this.name(this.play, data.isPlaying ? "Pause" : isAtEnd ? "Replay" : "Play");
    this.name(this.pin, data.isPinned ? "Unpin" : "Pin this run");
    this.play.disabled = !hasRestarts && isRunning;
    this.back.disabled = shown <= 1;
    this.step.disabled = !hasRestarts || isAtEnd;
    this.stop.disabled = !isRunning;
    this.pace.disabled = !hasRestarts;
    this.pin.disabled = this.scrubber.disabled = available === 0;
    const count = (number) => number.toLocaleString("en");
    setText(this.position, hasRestarts ? `Restart ${count(shown)} of ${count(available)}` : "No restarts");

    if (`${data.paces}` !== this.paces) {
      this.paces = `${data.paces}`;
      const paces = data.paces.map((pace) => new Option(`${pace} a second`, pace));
      this.pace.replaceChildren(...paces, new Option("Full speed", "full"));
    }
    if (this.isHeld || !this.reporter.settled) return;
    if (this.pace.value !== data.pace) this.pace.value = data.pace;
    this.scrubber.max = Math.max(1, available);
    this.scrubber.value = shown;
  }

  name(node, text) {
    setText(node, text);
    node.title = node.ariaLabel = text;
  }

  close() {
    this.reporter.close();
  }
}

export default mount(Playback);
