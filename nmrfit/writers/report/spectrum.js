// Draws `scene` (see scene.py). Ranges are [low, high], and are drawn reversed.
"use strict";
const COLUMNS_DRAWN = 2000; // a long curve is thinned to the lowest and highest point in each
const [LETTER_WIDTH, LINE_HEIGHT] = [6.5, 13]; // of a label, in pixels
const colours = scene.colours;
// `peak` and `multiplet` are the places of the chosen rows in `scene`.
const state = { limits: scene.limits, heights: scene.heights, level: scene.firstLevel, printing: false };
Object.assign(state, { peak: scene.series?.first ?? null, multiplet: null, marks: document.getElementById("marks")?.checked });

const unpacked = (text) => new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
const line = (name, color, width, points) => ({ name, mode: "lines", line: { color, width }, hoverinfo: "skip", ...points });
const frame = { showgrid: false, zeroline: false, showline: true, ticks: "outside", linecolor: "#888", exponentformat: "SI" };
const shiftAxis = (place) => ({ ...frame, title: { text: scene.titles[place], standoff: 6 }, range: [...state.limits[place]].reverse() });
const MARGIN = { l: 76, r: 12, t: 30, b: 44 };
const LEGEND = { orientation: "h", x: 1, xanchor: "right", y: 1.01, yanchor: "bottom", uirevision: "kept" };
const layoutOf = (axes) => ({
  margin: MARGIN,
  font: { family: "system-ui, sans-serif", size: 12 },
  legend: LEGEND,
  hovermode: "closest",
  ...axes,
});

// A label is written beside its peak unless it would cover another. `placeOf` gives pixels.
function visibleLabels(placeOf) {
  const taken = [];
  return scene.peaks.map((peak, at) => {
    const [x, y] = placeOf(peak);
    const reach = (LETTER_WIDTH * peak.letters) / 2;
    const covers = taken.some((other) => Math.abs(other.x - x) < other.reach + reach && Math.abs(other.y - y) < LINE_HEIGHT);
    if (!peak.label || (covers && at !== state.peak)) return "";
    taken.push({ x, y, reach });
    return peak.label;
  });
}

function peakMarks(across, heightOf, heights, symbol, { width, height }) {
  const share = (value, [low, high]) => (value - low) / (high - low);
  const placeOf = (peak) => [
    share(peak.at[across], state.limits[across]) * (width - MARGIN.l - MARGIN.r),
    share(heightOf(peak), heights) * (height - MARGIN.t - MARGIN.b),
  ];
  return {
    name: "peaks",
    mode: "markers+text",
    x: scene.peaks.map((peak) => peak.at[across]),
    y: scene.peaks.map(heightOf),
    text: visibleLabels(placeOf),
    textposition: "top center",
    textfont: { size: 10, color: "#222" },
    hovertext: scene.peaks.map((peak) => `${peak.label || peak.id}: ${peak.at.map((shift) => shift.toFixed(4)).join(", ")}`),
    hoverinfo: "text",
    marker: {
      symbol: scene.peaks.map((peak, at) => (at === state.peak ? "circle-open" : peak.absent ? "square-open" : symbol)),
      size: scene.peaks.map((_, at) => (at === state.peak ? 14 : 5)),
      color: colours.mark,
      line: { width: 1 },
    },
  };
}

function thinned(values, [low, high]) {
  const first = Math.max(Math.floor((low - scene.start) / scene.step), 0);
  const last = Math.min(Math.ceil((high - scene.start) / scene.step), values.length - 1);
  const stride = Math.max(Math.ceil((last - first) / COLUMNS_DRAWN), 1);
  const kept = [];
  for (let from = first; from <= last; from += stride) {
    let [least, most] = [from, from];
    for (let at = from; at < Math.min(from + stride, last + 1); at++) {
      if (values[at] < values[least]) least = at;
      if (values[at] > values[most]) most = at;
    }
    kept.push(...new Set([Math.min(least, most), Math.max(least, most)]));
  }
  return { x: kept.map((at) => scene.start + at * scene.step), y: kept.map((at) => values[at]) };
}

function tracesView() {
  const [model, residual] = [unpacked(scene.model), unpacked(scene.residual)];
  const data = model.map((value, at) => value + residual[at]);
  const curves = new Map(Object.entries(scene.curves).map(([id, curve]) => [Number(id), curve.map(unpacked)]));
  const pointsOf = (peaks) => {
    const part = (which) => peaks.flatMap((peak) => [...(curves.get(peak.id)?.[which] ?? []), NaN]);
    return { x: part(0), y: part(1) };
  };
  const figure = (size) => {
    const [low, high] = state.limits[0];
    const shown = thinned(data, [low, high]);
    const near = scene.peaks.filter(({ at, width }) => at[0] > low - 8 * width[0] && at[0] < high + 8 * width[0]);
    const [least, most] = [Math.min(0, ...shown.y), Math.max(0, ...shown.y)];
    const heights = state.heights ?? [least - 0.05 * (most - least), most + 0.12 * (most - least)];
    const chosen = pointsOf(state.peak === null ? [] : [scene.peaks[state.peak]]);
    const marks = multipletMarks([low, high], size.height);
    const traces = [
      line("lines", colours.lines, 0.8, pointsOf(near)),
      line("chosen", colours.lines, 0, { ...chosen, fill: "tozeroy", fillcolor: `${colours.lines}30`, showlegend: false }),
      line("data", colours.data, 2.4, shown),
      line("model", colours.model, 1, thinned(model, [low, high])),
      line("residual", colours.residual, 1, { ...thinned(residual, [low, high]), yaxis: "y2", showlegend: false }),
      peakMarks(0, (peak) => peak.height, heights, "circle-open", size),
      ...marks.traces,
    ];
    const axes = {
      xaxis: { ...shiftAxis(0), anchor: "y2" },
      yaxis: { ...frame, title: { text: "intensity" }, domain: [TRACE_FROM, marks.top], range: [...heights] },
      yaxis2: { ...frame, title: { text: "residual" }, domain: [0, 0.15], nticks: 3, fixedrange: true },
      ...marks.layout,
    };
    return [traces, layoutOf(axes)];
  };
  return { across: 0, figure, paperHeight: 440 };
}

function contoursView(plane) {
  const outlines = (name) => plane[name].map(unpacked);
  const layers = { positive: outlines("positive"), negative: outlines("negative"), residual: outlines("residual") };
  const pointsOf = (name) => {
    const numbers = layers[name].slice(0, scene.levelTexts.length - state.level).flatMap((outline) => [...outline, NaN, NaN]);
    return { x: numbers.filter((_, at) => at % 2 === 0), y: numbers.filter((_, at) => at % 2 === 1) };
  };
  const figure = (size) => [
    [
      line("positive", colours.positive, 0.8, pointsOf("positive")),
      line("negative", colours.negative, 0.8, pointsOf("negative")),
      line("residual", "#000", 1, pointsOf("residual")),
      peakMarks(plane.across, (peak) => peak.at[plane.up], state.limits[plane.up], "cross-thin-open", size),
      ...crossPeakMarks(plane),
    ],
    layoutOf({ xaxis: { ...shiftAxis(plane.across), mirror: true }, yaxis: { ...shiftAxis(plane.up), mirror: true } }),
  ];
  return { across: plane.across, up: plane.up, figure, paperHeight: 620 };
}
