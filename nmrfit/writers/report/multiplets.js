// The multiplets of `scene`: ranges, labels and coupling trees over a 1-D plot, and rings round cross peaks.
// spectrum.js calls these functions, and defines what they use.
"use strict";
const LABELS_ACROSS = 70; // upright labels that fit side by side
const FLAT_LABELS_ACROSS = 7;

// The largest first; a label that would cover another is left out.
function withRoom(multiplets, room) {
  const kept = [];
  for (const one of [...multiplets].sort((a, b) => b.size - a.size)) {
    if (kept.every((other) => Math.abs(other.at[0] - one.at[0]) >= room)) kept.push(one);
  }
  return kept;
}

function multipletMarks([low, high]) {
  if (!state.marks || !scene.multiplets.length) return { traces: [], layout: {} };
  const inView = scene.multiplets.filter(({ range }) => range[1] > low && range[0] < high);
  const shown = inView.some((one) => !one.trace) ? inView.filter((one) => !one.trace) : inView;
  const centred = shown.filter(({ at }) => at[0] > low && at[0] < high);
  const flat = withRoom(centred, (high - low) / FLAT_LABELS_ACROSS).length === centred.length;
  const tint = (one) => (one.foreign ? colours.residual : colours.multiplet);
  const part = (which) => shown.flatMap((one) => [...unpacked(one.tree[which])]);
  const trees = line("coupling trees", colours.multiplet, 1, { x: part(0), y: part(1), yaxis: "y3", showlegend: false });
  const shapes = shown.map((one) => ({
    ...{ type: "rect", layer: "below", x0: one.range[0], x1: one.range[1], yref: "paper", y0: 0.22, y1: 0.72 },
    ...{ fillcolor: tint(one), opacity: 0.1, line: { width: 0 } },
  }));
  const annotations = withRoom(centred, (high - low) / LABELS_ACROSS).map((one) => ({
    ...{ x: one.at[0], yref: "y3", y: 1.05, yanchor: "bottom", showarrow: false, textangle: flat ? 0 : -90 },
    ...{ text: flat && !one.foreign ? `${one.label}<br>${one.splitting}` : one.label, hovertext: one.splitting },
    font: { size: flat ? 12 : 10, color: tint(one) },
  }));
  const yaxis3 = { domain: [0.73, 1], range: [0, flat ? 1.6 : 4], visible: false, fixedrange: true };
  return { traces: [trees], layout: { shapes, annotations, yaxis3 } };
}

function crossPeakMarks(plane) {
  if (!state.marks || !scene.multiplets.length) return [];
  const [x, y] = [plane.across, plane.up].map((place) => scene.multiplets.map((one) => one.at[place]));
  const marker = { symbol: "circle-open", size: 13, color: colours.multiplet };
  return [{ name: "cross peaks", mode: "markers", x, y, marker, hoverinfo: "skip" }];
}

function zoomToMultiplet({ at, range }) {
  const reach = 2 * (range[1] - range[0]);
  const nearest = (place) => scene.peaks.reduce((a, b) => (Math.abs(a.at[0] - at[0]) < Math.abs(b.at[0] - at[0]) ? a : b)).width[place];
  const limits = at.map((shift, place) => {
    const half = Math.max(place ? 0 : reach / 2, 8 * nearest(place));
    return [shift - half, shift + half];
  });
  show({ limits, heights: null, chosen: null });
}

function linkMultiplets() {
  document.getElementById("marks")?.addEventListener("change", (event) => show({ marks: event.target.checked }));
  document.querySelectorAll("#multiplets tbody tr").forEach((row, at) => {
    row.tabIndex = 0;
    row.addEventListener("click", () => zoomToMultiplet(scene.multiplets[at]));
    row.addEventListener("keydown", (event) => event.key === "Enter" && zoomToMultiplet(scene.multiplets[at]));
  });
}
