// Keeps reruns from queueing: a drag's reports and a chart's requests take turns.

const REPORT_SPACING = 70; // ms
export const ANSWER_TIMEOUT = 2000; // ms until a request counts as lost

let lastReport = -Infinity;

// While a drag is reporting, its reruns bring the frames and a chart need not ask.
export const dragIsReporting = () => performance.now() - lastReport < 2 * REPORT_SPACING;

// Sends the newest report, but only once the server has answered the one before.
export class Reporter {
  constructor(send) {
    this.send = send;
    this.waiting = null;
    this.unanswered = null;
    this.sentAt = -Infinity;
  }

  // Whether the server knows everything, so that its values can be believed.
  get settled() {
    return this.waiting === null && this.unanswered === null;
  }

  report(content) {
    this.waiting = content;
    this.flush();
  }

  // The next report waits until the answer is on screen, since the rerun that it starts would hold
  // up the painting. It then carries a newer pointer position too.
  answered(id) {
    if (id !== this.unanswered) return;
    this.unanswered = null;
    if (this.waiting === null) return;
    this.isPainting = true;
    requestAnimationFrame(() => {
      this.isPainting = false;
      this.flush();
    });
  }

  flush() {
    clearTimeout(this.timer);
    if (this.waiting === null || this.isPainting) return;
    const pause = this.unanswered === null ? REPORT_SPACING : ANSWER_TIMEOUT;
    const remaining = this.sentAt + pause - performance.now();
    if (remaining > 0) {
      this.timer = setTimeout(() => this.flush(), remaining);
      return;
    }
    this.sentAt = lastReport = performance.now();
    this.unanswered = `${performance.timeOrigin + this.sentAt}`;
    this.send({ ...this.waiting, id: this.unanswered });
    this.waiting = null;
  }

  close() {
    clearTimeout(this.timer);
  }
}
