// The report's text, lists and tables.
"use strict";

const $ = (id) => document.getElementById(id);
const MOST_ROWS = 500;
const SHORT_LIST = 8;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

// Plotly reads its labels as HTML.
const plain = (text) => element("p", text).innerHTML;

function show(value) {
  if (value === null || value === undefined) return "";
  if (typeof value === "number") return Number.isInteger(value) ? value.toLocaleString("en") : String(+value.toPrecision(3));
  if (Array.isArray(value)) return value.map(show).join(", ");
  return typeof value === "object" ? Object.entries(value).map(([key, inner]) => `${key}: ${show(inner)}`).join(", ") : String(value);
}

// A long list of genes is cut in its cell, and opens on a click.
function listCell(text, wanted) {
  const names = text.split(",").sort((a, b) => (b.toLowerCase() === wanted) - (a.toLowerCase() === wanted));
  const cell = element("td", "", { className: "text list" });
  if (names.length <= SHORT_LIST) return Object.assign(cell, { textContent: names.join(", ") });
  const more = element("details", "", { onclick: (event) => event.stopPropagation() });
  more.append(element("summary", `${names.slice(0, SHORT_LIST).join(", ")} and ${names.length - SHORT_LIST} more`), names.slice(SHORT_LIST).join(", "));
  cell.append(more);
  return cell;
}

// Shows those rows of the columns, in that order until a heading is clicked.
function fillTable(table, columns, rows, onPick, wanted = "") {
  const names = Object.keys(columns), collator = new Intl.Collator("en", { numeric: true });
  const kind = (name) => ({ className: typeof columns[name][0] === "string" ? "text" : "" });
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : (a ?? -1e99) - (b ?? -1e99));
  const line = (row) => {
    const cells = names.map((name) => (name === "genes" ? listCell(columns[name][row], wanted) : element("td", show(columns[name][row]), kind(name))));
    const made = element("tr", "", { tabIndex: 0, onclick: () => onPick(row), className: (columns.call ?? [])[row] ?? "" });
    made.onkeydown = (event) => event.key === "Enter" && event.target === made && onPick(row);
    made.append(...cells);
    return made;
  };
  table.replaceChildren();
  const head = table.createTHead().insertRow(), body = table.createTBody();
  const fill = (order) => body.replaceChildren(...order.slice(0, MOST_ROWS).map(line));
  head.append(...names.map((name) => element("th", name, { ...kind(name), onclick({ target }) {
    const sign = target.ariaSort === "ascending" ? -1 : 1;
    for (const cell of head.cells) cell.ariaSort = null;
    target.ariaSort = sign > 0 ? "ascending" : "descending";
    fill([...rows].sort((a, b) => sign * compare(columns[name][a], columns[name][b])));
  } })));
  fill(rows);
}

function fillList(list, ...records) {
  const entries = records.flatMap(Object.entries).filter(([, value]) => show(value) !== "");
  list.replaceChildren(...entries.flatMap(([key, value]) => [element("dt", key), element("dd", show(value))]));
}

// 0 for an amplification or a deep loss, 1 for another event or a gene with a doubtful part, and 2 for a neutral row.
function rank(table, row) {
  const state = (table.state ?? table.call)?.[row];
  if (state === "amplification" || state === "deep_loss") return 0;
  const isLoh = table.p_loh ? table.p_loh[row] > 0.5 : table.p_imbalance?.[row] > 0.5;
  const hasDoubtfulPart = table.masked?.[row] > 0 || (table.focal?.[row] ?? "-") !== "-";
  return state !== "neutral" || isLoh || hasDoubtfulPart ? 1 : 2;
}

// Events first. A search finds neutral rows too.
function fillFindings(id, table, onPick) {
  $(`${id}-section`).hidden = !table?.chrom.length;
  if (!table) return;
  const wanted = $("filter").value.trim().toLowerCase(), { x0, x1, variance, variance_sd, ...columns } = table;
  const texts = Object.values(columns).filter((column) => typeof column[0] === "string");
  const matches = (row) => texts.some((column) => column[row].toLowerCase().split(",").some((word) => word.startsWith(wanted)));
  const isShown = (row) => (wanted ? matches(row) : $("neutral").checked || rank(table, row) < 2);
  const rows = [...x0.keys()].filter(isShown).sort((a, b) => rank(table, a) - rank(table, b));
  const cut = rows.length > MOST_ROWS ? `, of which the first ${MOST_ROWS} are listed` : "";
  $(`${id}-count`).textContent = `${show(rows.length)} of ${show(x0.length)} rows${cut}`;
  fillTable($(id), columns, rows, (row) => onPick(x0[row], x1[row], table.gene?.[row]), wanted);
}
