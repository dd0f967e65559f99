// Draws `scene` (see scene.py) and ties it to the peak table. Ranges are [low, high], and are drawn reversed.
"use strict";
const COLUMNS_DRAWN = 2000; // a long curve is thinned to the lowest and highest point in each
const colours = scene.colours;
const settings = { responsive: true, displaylogo: false, doubleClick: false, displayModeBar: false };
const state = { limits: scene.limits, heights: scene.heights, chosen: null, level: scene.firstLevel, marks: true };

const unpacked = (text) => new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
const line = (name, color, width, points) => ({ name, mode: "lines", line: { color, width }, hoverinfo: "skip", ...points });
const frame = { showgrid: false, zeroline: false, showline: true, ticks: "outside", linecolor: "#888", exponentformat: "e" };
const shiftAxis = (place) => ({ ...frame, title: { text: scene.titles[place] }, range: [...state.limits[place]].reverse() });
const layoutOf = (axes) => ({
  margin: { l: 70, r: 8, t: 30, b: 48 },
  font: { family: "system-ui, sans-serif", size: 12 },
  legend: { orientation: "h", x: 1, xanchor: "right", y: 1.01, yanchor: "bottom", uirevision: "kept" },
  hovermode: "closest",
  ...axes,
});

function peakMarks(across, heightOf, symbol) {
  return {
    name: "peaks",
    mode: "markers",
    x: scene.peaks.map((peak) => peak.at[across]),
    y: scene.peaks.map(heightOf),
    text: scene.peaks.map((peak) => `${peak.id}: ${peak.at.map((shift) => shift.toFixed(4)).join(", ")}`),
    hoverinfo: "text",
    marker: {
      symbol: scene.peaks.map((peak) => (peak === state.chosen ? "circle-open" : symbol)),
      size: scene.peaks.map((peak) => (peak === state.chosen ? 14 : 6)),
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
  const figure = () => {
    const [low, high] = state.limits[0];
    const shown = thinned(data, [low, high]);
    const near = scene.peaks.filter(({ at, width }) => at[0] > low - 8 * width[0] && at[0] < high + 8 * width[0]);
    const [least, most] = [Math.min(0, ...shown.y), Math.max(0, ...shown.y)];
    const heights = state.heights ?? [least - 0.05 * (most - least), most + 0.05 * (most - least)];
    const chosen = pointsOf(state.chosen ? [state.chosen] : []);
    const marks = multipletMarks([low, high]);
    const traces = [
      line("single lines", colours.lines, 0.8, pointsOf(near)),
      line("chosen", colours.lines, 0, { ...chosen, fill: "tozeroy", fillcolor: `${colours.lines}30`, showlegend: false }),
      line("data", colours.data, 2.4, shown),
      line("model", colours.model, 1, thinned(model, [low, high])),
      line("residual", colours.residual, 1, { ...thinned(residual, [low, high]), yaxis: "y2", showlegend: false }),
      peakMarks(0, (peak) => peak.height, "circle-open"),
      ...marks.traces,
    ];
    const axes = {
      xaxis: { ...shiftAxis(0), anchor: "y2" },
      yaxis: { ...frame, title: { text: "intensity" }, domain: [0.22, marks.traces.length ? 0.72 : 1], range: [...heights] },
      yaxis2: { ...frame, title: { text: "residual" }, domain: [0, 0.17], fixedrange: true },
      ...marks.layout,
    };
    return [traces, layoutOf(axes)];
  };
  return { across: 0, figure };
}

function contoursView(plane) {
  const outlines = (name) => plane[name].map(unpacked);
  const layers = { positive: outlines("positive"), negative: outlines("negative"), residual: outlines("residual") };
  const pointsOf = (name) => {
    const numbers = layers[name].slice(0, scene.levels - state.level).flatMap((outline) => [...outline, NaN, NaN]);
    return { x: numbers.filter((_, at) => at % 2 === 0), y: numbers.filter((_, at) => at % 2 === 1) };
  };
  const figure = () => [
    [
      line("positive", colours.positive, 0.8, pointsOf("positive")),
      line("negative", colours.negative, 0.8, pointsOf("negative")),
      line("residual", colours.residual, 0.8, { ...pointsOf("residual"), visible: "legendonly" }),
      peakMarks(plane.across, (peak) => peak.at[plane.up], "cross-thin-open"),
      ...crossPeakMarks(plane),
    ],
    layoutOf({ xaxis: { ...shiftAxis(plane.across), mirror: true }, yaxis: { ...shiftAxis(plane.up), mirror: true } }),
  ];
  return { across: plane.across, up: plane.up, figure };
}

const views = scene.planes ? scene.planes.map(contoursView) : [tracesView()];
const rows = [...document.querySelectorAll("#peaks tbody tr")];

function show(changes) {
  Object.assign(state, changes);
  rows.forEach((row, at) => row.classList.toggle("chosen", scene.peaks[at] === state.chosen));
  for (const view of views) Plotly.react(view.element, ...view.figure(), settings);
}

function zoomTo(peak) {
  const reach = scene.planes ? 6 : 14; // in line widths
  const limits = peak.at.map((shift, place) => [shift - reach * peak.width[place], shift + reach * peak.width[place]]);
  show({ limits, heights: null, chosen: peak });
}

function followDrag(view, change) {
  const dragged = (axis) => Object.keys(change).some((key) => key.startsWith(`${axis}.range`));
  const range = (axis) => [...view.element.layout[axis].range].sort((a, b) => a - b);
  if (!dragged("xaxis") && !dragged("yaxis")) return;
  const limits = [...state.limits];
  limits[view.across] = range("xaxis");
  if (scene.planes) limits[view.up] = range("yaxis");
  show({ limits, heights: dragged("yaxis") ? range("yaxis") : null });
}

function findRow(at) {
  show({ chosen: scene.peaks[at] });
  const box = rows[at].closest(".rows");
  box.scrollTop = rows[at].offsetTop - box.clientHeight / 2;
}

const showAll = () => show({ limits: scene.limits, heights: scene.heights });
for (const view of views) view.element = document.getElementById("plots").appendChild(document.createElement("div"));
showAll();
for (const view of views) {
  view.element.on("plotly_relayout", (change) => followDrag(view, change));
  view.element.on("plotly_click", ({ points: [point] }) => point.data.name === "peaks" && findRow(point.pointIndex));
  view.element.on("plotly_doubleclick", showAll);
}
rows.forEach((row, at) => {
  row.tabIndex = 0;
  row.addEventListener("click", () => zoomTo(scene.peaks[at]));
  row.addEventListener("keydown", (event) => event.key === "Enter" && zoomTo(scene.peaks[at]));
});
linkMultiplets();
document.getElementById("whole").addEventListener("click", showAll);
if (scene.planes) {
  const slider = Object.assign(document.getElementById("level"), { max: scene.levels - 1, value: state.level });
  slider.addEventListener("input", () => show({ level: Number(slider.value) }));
}
