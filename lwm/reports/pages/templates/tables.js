// A click on a heading sorts its table, and a box above a longer table filters its rows.
const FEWEST_ROWS_TO_FILTER = 6;
const byName = new Intl.Collator("en", { numeric: true }).compare;

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const number = (text) => parseFloat(text.replaceAll(",", ""));
  const compare = heading.className === "right" ? (a, b) => number(a) - number(b) : byName;
  const rows = [...body.rows].map((row) => ({ row, text: row.cells[heading.cellIndex].textContent }));
  // Blank cells come last in either direction.
  rows.sort((a, b) => !a.text - !b.text || sign * compare(a.text, b.text));
  body.replaceChildren(); // moving rows within a table takes quadratic time
  body.append(...rows.map(({ row }) => row));
}

function filter(table, query) {
  const words = query.toLowerCase().split(/\s+/);
  for (const row of table.tBodies[0].rows) {
    const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
}

for (const table of document.querySelectorAll("table")) {
  for (const heading of table.tHead.rows[0].cells) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.onclick = () => sortBy(heading);
  }
  if (table.tBodies[0].rows.length >= FEWEST_ROWS_TO_FILTER) {
    const box = document.createElement("input");
    Object.assign(box, { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    box.oninput = () => filter(table, box.value);
    table.parentNode.before(box);
  }
}
