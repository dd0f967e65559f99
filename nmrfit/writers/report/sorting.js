// A click on a column's title sorts the table by it; another click reverses the order.
"use strict";
for (const title of document.querySelectorAll("th")) {
  title.addEventListener("click", () => {
    const body = title.closest("table").tBodies[0];
    const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const words = new Intl.Collator("en", { numeric: true });
    const number = (text) => (Number.isNaN(parseFloat(text)) ? Number.MAX_VALUE : parseFloat(text));
    const compare = title.classList.contains("words") ? words.compare : (a, b) => number(a) - number(b);
    const cell = (row) => row.cells[title.cellIndex].textContent;
    body.append(...[...body.rows].sort((a, b) => sign * compare(cell(a), cell(b))));
    for (const other of title.parentNode.cells) other.removeAttribute("aria-sort");
    title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  });
}
