"use strict";

const $ = (id) => document.getElementById(id);
const DATA = JSON.parse($("data").textContent);
const GENOME = [0, DATA.edges.at(-1)];
const MOST_DOTS = 9000;
const CONFIG = { displaylogo: false, responsive: true, modeBarButtons: [["toImage", "zoom2d", "pan2d"]], doubleClick: false };
const QUALITY = {
  bins: "Bins", breakpoints: "Breakpoints", gains: "Gains", losses: "Losses", altered_share: "Altered share",
  noise_sd: "Noise sd", wave_sd: "Wave sd", outlier_share: "Outlier share", residual_sd: "Residual sd",
};
let current;

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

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

function fillTable(table, headings, rows, onPick) {
  const kinds = headings.map((_, column) => ({ className: typeof rows[0]?.[column] === "string" ? "text" : "" }));
  const lines = rows.map((row, index) => {
    const line = element("tr", "", { tabIndex: 0, onclick: () => onPick(index) });
    line.onkeydown = (event) => event.key === "Enter" && onPick(index);
    line.append(...row.map((value, column) => element("td", show(value), { ...kinds[column], title: show(value) })));
    return line;
  });
  table.replaceChildren();
  const head = table.createTHead().insertRow(), body = table.createTBody();
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
  head.append(...headings.map((heading, column) => element("th", heading, { ...kinds[column], onclick({ target }) {
    const sign = target.ariaSort === "ascending" ? -1 : 1;
    for (const cell of head.cells) cell.ariaSort = null;
    target.ariaSort = sign > 0 ? "ascending" : "descending";
    for (const index of [...rows.keys()].sort((a, b) => sign * compare(rows[a][column], rows[b][column]))) body.append(lines[index]);
  } })));
  for (const line of lines) body.append(line);
}

function fillList(list, ...records) {
  const entries = records.flatMap(Object.entries).filter(([, value]) => show(value) !== "");
  list.replaceChildren(...entries.flatMap(([key, value]) => [element("dt", key), element("dd", show(value))]));
}

function firstAbove(sorted, value) {
  let low = 0, high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > value) high = middle; else low = middle + 1;
  }
  return low;
}

const chromosomeAt = (x) => Math.min(Math.max(firstAbove(DATA.edges, x) - 1, 0), DATA.chromosomes.length - 1);
const locus = (x) => `${plain(DATA.chromosomes[chromosomeAt(x)])}:${show(Math.round(x - DATA.edges[chromosomeAt(x)]))}`;

// Chromosome names across several chromosomes; positions within one.
function genomeAxis([low, high]) {
  const first = chromosomeAt(low), axis = { range: [low, high], showgrid: false, zeroline: false, tickangle: 0 };
  if (first !== chromosomeAt(high - 1)) {
    const wide = [...DATA.chromosomes.keys()].filter((index) => DATA.edges[index + 1] - DATA.edges[index] > (high - low) / 100);
    const tickvals = wide.map((index) => (Math.max(DATA.edges[index], low) + Math.min(DATA.edges[index + 1], high)) / 2);
    const ticktext = wide.map((index) => plain(DATA.chromosomes[index].replace(/^chr/i, "")));
    return { ...axis, tickvals, ticktext, title: { text: "Chromosome" } };
  }
  const power = 10 ** Math.floor(Math.log10(Math.max(high - low, 10) / 2)), step = (high - low) / power > 8 ? 2 * power : power;
  const offset = DATA.edges[first], ticks = [];
  for (let at = Math.ceil((low - offset) / step) * step; at <= high - offset; at += step) ticks.push(at);
  return { ...axis, tickvals: ticks.map((at) => at + offset), ticktext: ticks.map(show), title: { text: plain(DATA.chromosomes[first]) } };
}

function dividers([low, high]) {
  const edges = DATA.edges.filter((x, index) => x > low && x < high && x - DATA.edges[index - 1] > (high - low) / 200);
  return edges.map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: "#ccc", width: 1 } }));
}

function dots([low, high]) {
  const bins = current.bins;
  if (!bins) return { trace: { x: [], y: [], showlegend: false }, note: "The bins were not at hand." };
  const from = firstAbove(bins.x, low), to = firstAbove(bins.x, high), stride = Math.ceil((to - from) / MOST_DOTS);
  const x = [], y = [];
  for (let index = from; index < to; index += stride) x.push(bins.x[index]), y.push(bins.y[index]);
  const every = stride * Math.round(bins.total / bins.x.length), marker = { size: x.length < 600 ? 5 : 3, color: "#b4b4b4" };
  const trace = { x, y, text: x.map(locus), mode: "markers", marker, name: "bins", hovertemplate: "%{text}<br>%{y}<extra></extra>" };
  return { trace, note: every > 1 ? `One bin in ${every} is drawn.` : "" };
}

// Strokes between pairs of points, as one trace.
function strokes(count, ends, settings) {
  const pairs = Array.from({ length: count }, (_, index) => ends(index)).filter(Boolean);
  const column = (key) => pairs.flatMap((pair) => [pair[key][0], pair[key].at(-1), null]);
  return { x: column("x"), y: column("y"), text: column("text"), mode: "lines", hoverinfo: "text", ...settings };
}

function bandTrace({ x, low, high }) {
  const trace = { x: [], y: [], fill: "toself", fillcolor: "rgba(240,228,66,0.7)", mode: "none", name: "± 2 sd", hoverinfo: "skip" };
  for (let start = 0, stop = 0; start < x.length; start = ++stop) {
    while (stop < x.length && x[stop] !== null) stop++;
    for (let index = start; index < stop; index++) trace.x.push(x[index]), trace.y.push(low[index]);
    for (let index = stop - 1; index >= start; index--) trace.x.push(x[index]), trace.y.push(high[index]);
    trace.x.push(null), trace.y.push(null);
  }
  return trace;
}

function resultTraces({ band, pieces, segments, breakprob, breakpoints: found, range }) {
  const calls = Object.entries(DATA.colours).map(([call, color]) => strokes(pieces.row.length, (index) => {
    const row = pieces.row[index], text = `${call} ${segments.log2[row]}<br>${show(segments.bins[row])} bins`;
    const level = Math.min(Math.max(segments.log2[row], range[0]), range[1]);
    return segments.call[row] === call && { x: [pieces.x0[index], pieces.x1[index]], y: [level], text: [text] };
  }, { name: call, mode: "lines+markers", marker: { size: 4, symbol: "square" }, line: { color, width: 4 } }));
  const lower = { yaxis: "y2", showlegend: false }, scores = found.score.map((score) => score / 1000);
  const describe = (index) => `${locus(found.x[index])}<br>probability ${scores[index]}<br>95%: ${show(found.start[index])}–${show(found.end[index])}`;
  return [
    bandTrace(band),
    { x: band.x, y: band.mean, mode: "lines", line: { color: "#000", width: 1 }, name: "posterior mean", hoverinfo: "y" },
    ...calls,
    strokes(breakprob.x.length, (index) => ({ x: [breakprob.x[index]], y: [0, breakprob.y[index]], text: [show(breakprob.y[index])] }), { ...lower, line: { color: "#000", width: 1 } }),
    strokes(scores.length, (index) => ({ x: [found.x0[index], found.x1[index]], y: [scores[index]], text: [describe(index)] }), { ...lower, line: { color: "#cc79a7", width: 3 } }),
    { x: found.x, y: scores, text: scores.map((_, index) => describe(index)), hoverinfo: "text", mode: "markers", marker: { color: "#cc79a7" }, yaxis: "y2", name: "breakpoint, 95% interval" },
  ];
}

async function drawGenome(range) {
  const view = [Math.max(range[0], 0), Math.min(range[1], GENOME[1])], { trace, note } = dots(view);
  $("shown").textContent = note;
  await Plotly.react("genome", [trace, ...current.traces], {
    height: 480, margin: { t: 30, r: 10, b: 50, l: 60 }, hovermode: "closest", legend: { orientation: "h", y: 1.08 },
    xaxis: { ...genomeAxis(view), anchor: "y2" }, shapes: dividers(view),
    yaxis: { domain: [0.27, 1], range: current.range, fixedrange: true, zerolinecolor: "#ddd", title: { text: current.levelName } },
    yaxis2: { domain: [0, 0.2], range: [0, 1.1], fixedrange: true, title: { text: "Breakpoint" } },
  }, CONFIG);
}

function drawCheck(id, traces, xTitle, yTitle, xaxis = {}) {
  const axes = { xaxis: { title: { text: xTitle }, ...xaxis }, yaxis: { title: { text: yTitle } } };
  Plotly.react(id, traces, { height: 230, margin: { t: 10, r: 10, b: 45, l: 55 }, showlegend: false, ...axes }, { responsive: true, displayModeBar: false });
}

const bars = (x, y) => ({ type: "bar", x, y, marker: { color: DATA.colours.loss } });

function drawCounts() {
  const likely = Object.entries(current.json.chromosomes[$("k-chromosome").value].k_posterior).filter(([, share]) => share > 1e-4);
  drawCheck("counts", [bars(likely.map(([count]) => count), likely.map(([, share]) => share))], "Segments", "P(k)", { type: "category" });
}

function drawResiduals() {
  const { x = [], density = [], lags = [] } = current.residuals ?? {};
  const normal = { x, y: x.map((z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI)), line: { color: "#000", width: 1 } };
  drawCheck("histogram", [bars(x, density), normal], "Robust sd from the posterior mean", "Density");
  drawCheck("correlation", [bars(lags.map((_, index) => index + 1), lags)], "Bins apart", "Correlation");
}

function jumpToSegment(row) {
  const low = current.segments.x0[row], high = current.segments.x1[row], index = chromosomeAt(low), margin = (high - low) / 2 + 5;
  drawGenome([Math.max(low - margin, DATA.edges[index]), Math.min(high + margin, DATA.edges[index + 1])]);
  $("controls").scrollIntoView();
}

function goToRegion(event) {
  event.preventDefault();
  const [, name, start, end] = $("region").value.trim().match(/^(.*?)(?::([\d,]+)-([\d,]+))?$/);
  const bare = (text) => text.replace(/^chr/i, ""), number = (text) => +text.replaceAll(",", "");
  const index = DATA.chromosomes.findIndex((each) => bare(each) === bare(name)), offset = DATA.edges[index];
  const view = start ? [offset + number(start) - 1, offset + number(end)] : [offset, DATA.edges[index + 1]];
  if (view[0] < Math.min(view[1], DATA.edges[index + 1])) drawGenome(view); else $("shown").textContent = "No such region.";
}

async function selectSample(index) {
  const sample = DATA.samples[index];
  current = JSON.parse(await unpack(sample.packed));
  let place = 0;
  if (current.bins) current.bins.x = current.bins.steps.map((step) => (place += step));
  current.traces = resultTraces(current);
  const { json, segments } = current, columns = Object.keys(segments).filter((key) => key !== "x0" && key !== "x1");
  $("sample").value = index;
  $("sample-name").textContent = sample.name;
  $("warnings").replaceChildren(...sample.warnings.map((text) => element("li", text)));
  fillTable($("segments"), columns, segments.chrom.map((_, row) => columns.map((key) => segments[key][row])), jumpToSegment);
  fillList($("options"), json.options);
  fillList($("hyperparameters"), json.hyperparameters, json.replicate_hyperparameters ?? {}, { "log evidence": json.log_evidence.toFixed(2) });
  fillList($("input"), ...json.input);
  $("k-chromosome").replaceChildren(...[...new Set(segments.chrom)].map((name) => element("option", name, { value: name })));
  drawCounts();
  drawResiduals();
  await drawGenome($("genome").layout?.xaxis.range ?? GENOME);
}

async function drawCohort() {
  const { samples, colours } = DATA, cells = samples[0].levels.length, rows = [...samples.keys()];
  const x = samples[0].levels.map((_, cell) => ((cell + 0.5) * GENOME[1]) / cells);
  const colorscale = [[0, colours.loss], [0.5, "#fff"], [1, colours.gain]];
  $("cohort").hidden = $("sample-choice").hidden = false;
  await Plotly.newPlot("heatmap", [{ type: "heatmap", x, z: samples.map((each) => each.levels), zmin: -1, zmax: 1, colorscale, hoverinfo: "y+z", colorbar: { thickness: 12, title: { text: "log₂" } } }], {
    height: Math.min(110 + 18 * samples.length, 900), margin: { t: 10, r: 10, b: 45 }, plot_bgcolor: "#eee", shapes: dividers(GENOME),
    xaxis: { ...genomeAxis(GENOME), fixedrange: true },
    yaxis: { tickvals: rows, ticktext: samples.map((each) => plain(each.name)), autorange: "reversed", automargin: true, showgrid: false, zeroline: false },
  }, { responsive: true, displayModeBar: false });
  $("heatmap").on("plotly_click", ({ points }) => selectSample(points[0].y));
}

async function start() {
  document.head.append(element("script", await unpack($("plotly").textContent)));
  const keys = Object.keys(QUALITY).filter((key) => DATA.samples.some((each) => key in each.figures));
  const rows = DATA.samples.map((each) => [each.name, ...keys.map((key) => each.figures[key]), each.warnings.length]);
  fillTable($("quality"), ["Sample", ...keys.map((key) => QUALITY[key]), "Warnings"], rows, selectSample);
  $("sample").append(...DATA.samples.map((each, index) => element("option", each.name, { value: index })));
  if (DATA.samples.length > 1) await drawCohort();
  await selectSample(0);
  $("sample").onchange = () => selectSample(+$("sample").value);
  $("k-chromosome").onchange = drawCounts;
  $("controls").onsubmit = goToRegion;
  $("whole").onclick = () => drawGenome(GENOME);
  $("genome").on("plotly_doubleclick", () => drawGenome(GENOME));
  $("genome").on("plotly_relayout", (change) => "xaxis.range[0]" in change && drawGenome([change["xaxis.range[0]"], change["xaxis.range[1]"]]));
  document.body.dataset.ready = "true";
}

start();
