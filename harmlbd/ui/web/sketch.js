// Scatter traces painted on a canvas over Plotly's axes. A frame in motion costs a few
// milliseconds this way, against about forty for each Plotly.react.

const DASHES = { dash: [9, 9], dot: [3, 3], dashdot: [9, 3, 3, 3], longdash: [15, 15] };

// Corners in units of the marker's radius. Other symbols are painted as circles.
const CORNERS = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  "triangle-up": [[0, -1], [1.15, 0.5], [-1.15, 0.5]],
  "triangle-down": [[0, 1], [1.15, -0.5], [-1.15, -0.5]],
  x: [[0, -0.5], [0.6, -1.1], [1.1, -0.6], [0.5, 0], [1.1, 0.6], [0.6, 1.1], [0, 0.5],
      [-0.6, 1.1], [-1.1, 0.6], [-0.5, 0], [-1.1, -0.6], [-0.6, -1.1]],
};

// The traces without their points, which is all that Plotly needs for the axes and the legend.
export const outline = (traces) =>
  traces.map(({ customdata, ...trace }) => ({ ...trace, x: [null], y: [null] }));

export function sketch(canvas, plot, traces) {
  const { xaxis, yaxis, width, height } = plot._fullLayout;
  const ratio = window.devicePixelRatio;
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.rect(xaxis._offset, yaxis._offset, xaxis._length, yaxis._length);
  pen.clip();

  for (const [i, trace] of traces.entries()) {
    if (plot.data[i].visible === "legendonly") continue;
    const points = trace.x.map((x, j) =>
      x === null || trace.y[j] === null
        ? null
        : [xaxis._offset + xaxis.c2p(x), yaxis._offset + yaxis.c2p(trace.y[j], true)],
    );
    pen.globalAlpha = trace.opacity ?? 1;
    if (trace.mode.includes("lines")) paintLine(pen, points, trace.line);
    if (trace.mode.includes("markers")) paintMarkers(pen, points.filter(Boolean), trace.marker);
  }
}

function paintLine(pen, points, { color, width = 2, dash }) {
  Object.assign(pen, { strokeStyle: color, lineWidth: width });
  pen.setLineDash(DASHES[dash] ?? []);
  pen.beginPath();
  for (const [i, point] of points.entries()) {
    if (point && points[i - 1]) pen.lineTo(...point);
    else if (point) pen.moveTo(...point);
  }
  pen.stroke();
}

function paintMarkers(pen, points, { color, size = 6, symbol = "circle" }) {
  Object.assign(pen, { strokeStyle: color, fillStyle: color, lineWidth: 1 });
  pen.setLineDash([]);
  const radius = size / 2;
  for (const [x, y] of points) {
    pen.beginPath();
    if (symbol in CORNERS) {
      for (const [dx, dy] of CORNERS[symbol]) pen.lineTo(x + radius * dx, y + radius * dy);
    } else {
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
    if (symbol.endsWith("-open")) pen.stroke();
    else pen.fill();
  }
}
