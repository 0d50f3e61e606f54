// The report's text, lists and tables.
"use strict";

const $ = (id) => document.getElementById(id);
const MOST_ROWS = 500;
const SHORT_LIST = 8;
// These columns come first, so that a reader need not scroll to them. The others keep their files' order.
const FIRST_COLUMNS = ["gene", "arm", "chrom", "start", "end", "bins", "log2", "state", "copies", "major", "minor", "cell_fraction", "p_gain", "p_loss", "p_loh", "focal", "masked"];
const MEANINGS = {
  log2: "The level, as a log2 ratio. In a pure diploid sample, one copy is -1 and three copies are +0.58.",
  log2_low: "The lower end of the level's 95% interval.", log2_high: "The upper end of the level's 95% interval.",
  state: "Gain, loss or neutral. A high gain is an amplification, and a loss of nearly all copies is a deep loss.",
  p_gain: "The probability of a gain.", p_loss: "The probability of a loss.", p_loh: "The probability that only one parent's allele is left.",
  copies: "The copies in the cells that have the change.", p_copies: "The probability of that number of copies.",
  major: "The copies of the commoner allele.", minor: "The copies of the rarer allele.",
  cell_fraction: "The share of the cells that have these copies. In a tumour, it is a share of the tumour cells.",
  baf: "The share of the signal that comes from the commoner allele.", p_imbalance: "The probability that the two alleles differ.",
  p_broken: "The probability of a breakpoint inside the gene.", focal: "Whether a few of the gene's bins stand out.",
  max_p_gain: "The highest probability of a gain among the gene's bins.", max_p_loss: "The highest probability of a loss among the gene's bins.",
  masked: "The gene's bins that were not assessed.", weak: "The gene's bins that are too noisy to show a deletion alone.",
  probability: "The probability that it is a real change.", reported: "It is 1 if the run is a segment too.",
};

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
    const made = element("tr", "", { tabIndex: 0, onclick: () => onPick(row), className: (columns.call ?? columns.state ?? [])[row] ?? "" });
    made.onkeydown = (event) => event.key === "Enter" && event.target === made && onPick(row);
    made.append(...cells);
    return made;
  };
  table.replaceChildren();
  const head = table.createTHead().insertRow(), body = table.createTBody();
  const fill = (order) => body.replaceChildren(...order.slice(0, MOST_ROWS).map(line));
  head.append(...names.map((name) => element("th", name, { ...kind(name), title: MEANINGS[name] ?? "", onclick({ target }) {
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

// 0 for an amplification or a deep loss, 1 for another event, 2 for a gene with a doubtful part, and 3 for a neutral row.
function rank(table, row) {
  const state = (table.state ?? table.call)?.[row];
  if (/amplification|deep_loss/.test(state)) return 0;
  const isLoh = table.p_loh ? table.p_loh[row] > 0.5 : table.p_imbalance?.[row] > 0.5;
  const hasDoubtfulPart = table.masked?.[row] > 0 || (table.focal?.[row] ?? "-") !== "-";
  if (state !== "neutral" || isLoh) return 1;
  return hasDoubtfulPart ? 2 : 3;
}

// Returns the columns worth showing. The state says all that the call does, and some runs have no genes to name.
function shownColumns({ x0, x1, variance, variance_sd, ...columns }) {
  if (columns.state) delete columns.call;
  if (columns.genes?.every((names) => names === "-")) delete columns.genes;
  const names = new Set([...FIRST_COLUMNS.filter((name) => name in columns), ...(columns.genes && columns.state ? ["genes"] : []), ...Object.keys(columns)]);
  return Object.fromEntries([...names].map((name) => [name, columns[name]]));
}

// Events first. A search finds neutral rows too.
function fillFindings(id, table, onPick) {
  $(`${id}-section`).hidden = !table?.chrom.length;
  if (!table) return;
  const wanted = $("filter").value.trim().toLowerCase(), { x0, x1 } = table, columns = shownColumns(table);
  const texts = Object.values(table).filter((column) => typeof column[0] === "string");
  const matches = (row) => texts.some((column) => column[row].toLowerCase().split(",").some((word) => word.startsWith(wanted)));
  const isShown = (row) => (wanted ? matches(row) : $("neutral").checked || rank(table, row) < 3);
  const rows = [...x0.keys()].filter(isShown).sort((a, b) => rank(table, a) - rank(table, b));
  const cut = rows.length > MOST_ROWS ? `, of which the first ${MOST_ROWS} are listed` : "";
  $(`${id}-count`).textContent = `${show(rows.length)} of ${show(x0.length)} rows${cut}`;
  fillTable($(id), columns, rows, (row) => onPick(x0[row], x1[row], table.gene?.[row]), wanted);
}
