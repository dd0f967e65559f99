// Ties the plots to the tables and the controls, and redraws them for paper.
"use strict";
const PAPER_WIDTH = 800; // in pixels; the drawing is then scaled to the sheet
const settings = { displaylogo: false, doubleClick: false, displayModeBar: false };
const spectrumViews = scene.planes ? scene.planes.map(contoursView) : [tracesView()];
const views = [...spectrumViews, ...(scene.series ? [curveView()] : [])];
const rowsOf = (table) => [...document.querySelectorAll(`#${table} tbody tr`)]; // before any sorting, as in `scene`
const [peakRows, multipletRows] = [rowsOf("peaks"), rowsOf("multiplets")];
const slider = document.getElementById("level");

function show(changes) {
  Object.assign(state, changes);
  peakRows.forEach((row, at) => row.classList.toggle("chosen", at === state.peak));
  multipletRows.forEach((row, at) => row.classList.toggle("chosen", at === state.multiplet));
  if (slider) [slider.value, slider.nextElementSibling.value] = [state.level, scene.levelTexts[state.level]];
  for (const view of views) {
    const { clientWidth: width, clientHeight: height } = view.element;
    const size = state.printing ? { width: PAPER_WIDTH, height: view.paperHeight } : { width, height };
    const [traces, layout] = view.figure(size);
    if (state.printing && view.up) layout.title = { text: `contours from ${scene.levelTexts[state.level]}`, x: 0, font: { size: 12 } };
    Plotly.react(view.element, traces, { ...layout, ...size }, settings);
    for (const layer of view.element.querySelectorAll(".main-svg")) {
      if (state.printing) layer.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
      else layer.removeAttribute("viewBox");
    }
  }
}

function zoomToPeak(at) {
  const { at: shifts, width, level } = scene.peaks[at];
  const reach = scene.planes ? 6 : 14; // in line widths
  const limits = shifts.map((shift, place) => [shift - reach * width[place], shift + reach * width[place]]);
  show({ limits, heights: null, peak: at, multiplet: null, level: Math.min(state.level, level) });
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

function reveal(row) {
  const box = row.closest(".rows");
  openPanel(box.parentNode);
  box.scrollTop = row.offsetTop - box.clientHeight / 2;
}

function findRow({ points: [point] }) {
  if (point.data.name !== "peaks") return;
  show({ peak: point.pointIndex, multiplet: null });
  reveal(peakRows[point.pointIndex]);
}

function onChoice(rows, choose) {
  rows.forEach((row, at) => {
    row.tabIndex = 0;
    row.addEventListener("click", () => choose(at));
    row.addEventListener("keydown", (event) => {
      const next = { Enter: row, ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      next.focus();
      next.click();
    });
  });
}

const showAll = () => show({ limits: scene.limits, heights: scene.heights });
for (const view of spectrumViews) view.element = document.getElementById("plots").appendChild(document.createElement("div"));
if (slider) Object.assign(slider, { min: 0, max: scene.levelTexts.length - 1 });
showAll();
for (const view of spectrumViews) {
  view.element.on("plotly_relayout", (change) => followDrag(view, change));
  view.element.on("plotly_click", findRow);
  view.element.on("plotly_doubleclick", showAll);
}
onChoice(peakRows, zoomToPeak);
onChoice(multipletRows, zoomToMultiplet);
document.getElementById("whole").addEventListener("click", showAll);
document.getElementById("marks")?.addEventListener("change", (event) => show({ marks: event.target.checked }));
slider?.addEventListener("input", () => show({ level: Number(slider.value) }));
addEventListener("beforeprint", () => show({ printing: true }));
addEventListener("afterprint", () => show({ printing: false }));
new ResizeObserver(() => state.printing || show({})).observe(document.querySelector("main"));
