// Sorting, tabs, and the form in which tables are printed.
"use strict";
const LEAST_ZOOM = 0.8; // a table is printed this much smaller sooner than in parts

// A click on a column's title sorts by it; another click reverses the order. What is no number stays last.
function sortBy(title) {
  const body = title.closest("table").tBodies[0];
  const bySize = title.classList.contains("size");
  const before = title.getAttribute("aria-sort") ?? (bySize ? "ascending" : "descending"); // the largest come first
  const sign = before === "ascending" ? -1 : 1;
  const words = new Intl.Collator("en", { numeric: true });
  const number = (text) => (bySize ? Math.abs(parseFloat(text)) : parseFloat(text));
  const compare = title.matches(".words, .prose")
    ? (a, b) => sign * words.compare(a, b)
    : (a, b) => isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b)) || 0;
  const cell = (row) => row.cells[title.cellIndex].textContent;
  body.append(...[...body.rows].sort((a, b) => compare(cell(a), cell(b))));
  for (const other of title.parentNode.cells) other.removeAttribute("aria-sort");
  title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

const tabs = [...document.querySelectorAll("[role=tab]")];
const panels = [...document.querySelectorAll("[role=tabpanel]")];

function openPanel(chosen) {
  panels.forEach((panel, at) => {
    panel.hidden = panel !== chosen;
    tabs[at].setAttribute("aria-selected", panel === chosen);
  });
}

function paperCopy(table, isKept) {
  const copy = table.cloneNode(true);
  copy.removeAttribute("id");
  for (const button of copy.querySelectorAll("button")) button.replaceWith(button.textContent); // or later pages lack it
  for (const row of copy.rows) [...row.cells].forEach((cell, at) => isKept(at) || cell.remove());
  const sheet = Object.assign(document.createElement("div"), { className: "paper" });
  sheet.append(copy);
  return sheet;
}

// Paper does not scroll. A table that is too wide is printed in parts, each led by the key columns.
function paperParts(table) {
  const whole = document.body.appendChild(paperCopy(table, () => true));
  whole.classList.add("measured");
  const titles = [...whole.querySelectorAll("th")];
  const widths = titles.map((title) => title.getBoundingClientRect().width);
  const isKey = (at) => titles[at].classList.contains("key");
  const room = whole.clientWidth - widths.reduce((sum, width, at) => sum + isKey(at) * width, 0) + 1;
  const zoom = whole.clientWidth / whole.firstElementChild.offsetWidth;
  whole.remove();
  if (zoom > LEAST_ZOOM) {
    const sheet = paperCopy(table, () => true);
    sheet.style.zoom = Math.min(zoom, 1);
    return [sheet];
  }
  const isError = (at) => titles[at]?.textContent === "±";
  const parts = [[]];
  let used = 0;
  widths.forEach((width, at) => {
    if (isKey(at)) return;
    const needed = width + (isError(at + 1) ? widths[at + 1] : 0); // a value stays with its error
    if (used && used + needed > room && !isError(at)) {
      parts.push([]);
      used = 0;
    }
    parts.at(-1).push(at);
    used += width;
  });
  return parts.map((part) => paperCopy(table, (at) => isKey(at) || part.includes(at)));
}

const removePaper = () => document.querySelectorAll(".paper").forEach((sheet) => sheet.remove());
for (const title of document.querySelectorAll("th")) title.addEventListener("click", () => sortBy(title));
tabs.forEach((tab, at) => tab.addEventListener("click", () => openPanel(panels[at])));
addEventListener("beforeprint", () => {
  removePaper();
  for (const box of document.querySelectorAll(".rows")) box.after(...paperParts(box.firstElementChild));
});
addEventListener("afterprint", removePaper);
