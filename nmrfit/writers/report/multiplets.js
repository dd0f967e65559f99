// The multiplets of `scene`: ranges, labels and coupling trees over a 1-D plot, and rings round cross peaks.
// spectrum.js defines what these functions use.
"use strict";
const LABELS_ACROSS = 70; // upright labels that fit side by side
const TRACE_FROM = 0.2; // as a share of the height; the residual lies below
const ROOM_ABOVE = 100; // in pixels, for labels and trees
const FLAT_LABELS_ACROSS = 7;

// The largest first; a label that would cover another is left out.
function withRoom(multiplets, room) {
  const kept = [];
  for (const one of [...multiplets].sort((a, b) => b.size - a.size)) {
    if (kept.every((other) => Math.abs(other.at[0] - one.at[0]) >= room)) kept.push(one);
  }
  return kept;
}

function multipletMarks([low, high], height) {
  if (!state.marks || !scene.multiplets.length) return { traces: [], top: 1, layout: {} };
  const inView = scene.multiplets.filter(({ range }) => range[1] > low && range[0] < high);
  const chosen = scene.multiplets[state.multiplet];
  const shown = inView.some((one) => !one.trace) ? inView.filter((one) => !one.trace || one === chosen) : inView;
  const centred = shown.filter(({ at }) => at[0] > low && at[0] < high);
  const flat = withRoom(centred, (high - low) / FLAT_LABELS_ACROSS).length === centred.length;
  const inner = Math.max(height - MARGIN.b, 2 * ROOM_ABOVE);
  const top = 1 - ROOM_ABOVE / inner;
  const tint = (one) => (one.foreign ? colours.residual : colours.multiplet);
  const part = (which) => shown.flatMap((one) => [...unpacked(one.tree[which])]);
  const trees = line("coupling trees", colours.multiplet, 1, { x: part(0), y: part(1), yaxis: "y3", showlegend: false });
  const shapes = shown.map((one) => ({
    ...{ type: "rect", layer: "below", x0: one.range[0], x1: one.range[1], yref: "paper", y0: TRACE_FROM, y1: top },
    ...{ fillcolor: tint(one), opacity: one === chosen ? 0.18 : 0.1, line: { width: 0 } },
  }));
  const annotations = withRoom(centred, (high - low) / LABELS_ACROSS).map((one) => ({
    ...{ x: one.at[0], yref: "y3", y: 1.05, yanchor: "bottom", showarrow: false, textangle: flat ? 0 : -90 },
    ...{ text: flat && !one.foreign ? `${one.label}<br>${one.splitting}` : one.label, hovertext: one.splitting },
    font: { size: flat ? 12 : 10, color: tint(one) },
  }));
  const yaxis3 = { domain: [top + 0.01, 1], range: [0, flat ? 1.7 : 10], visible: false, fixedrange: true };
  const legend = { ...LEGEND, y: -20 / inner, yanchor: "top" }; // beside the axis's title, out of the labels' way
  return { traces: [trees], top, layout: { shapes, annotations, yaxis3, legend, margin: { ...MARGIN, t: 0 } } };
}

function crossPeakMarks(plane) {
  if (!state.marks || !scene.multiplets.length) return [];
  const [x, y] = [plane.across, plane.up].map((place) => scene.multiplets.map((one) => one.at[place]));
  const marker = { symbol: "circle-open", size: scene.multiplets.map((_, at) => (at === state.multiplet ? 22 : 13)), color: colours.multiplet };
  return [{ name: "cross peaks", mode: "markers", x, y, marker, hoverinfo: "skip" }];
}

function zoomToMultiplet(place) {
  const { at, range } = scene.multiplets[place];
  const reach = 2 * (range[1] - range[0]);
  const nearest = (axis) => scene.peaks.reduce((a, b) => (Math.abs(a.at[0] - at[0]) < Math.abs(b.at[0] - at[0]) ? a : b)).width[axis];
  const limits = at.map((shift, axis) => {
    const half = Math.max(axis ? 0 : reach / 2, 8 * nearest(axis));
    return [shift - half, shift + half];
  });
  show({ limits, heights: null, peak: null, multiplet: place });
}
