// The report's genome view.

const DATA = JSON.parse($("data").textContent);
const GENOME = [0, DATA.edges.at(-1)];
const MOST_DOTS = 9000;
const CONFIG = { displaylogo: false, responsive: true, modeBarButtons: [["toImage", "zoom2d", "pan2d"]], doubleClick: false };
const MOST_GENES = 20, MOST_COPIES = 8, MINOR = "#009e73", EXPECTED = "#7b3294";
let current;

// A responsive plot takes its height from its box, which would collapse when the plot is drawn again.
function draw(id, traces, layout, config = { responsive: true, displayModeBar: false }) {
  $(id).style.height = `${layout.height}px`;
  return Plotly.react(id, traces, layout, config);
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

function dots(points, [low, high], settings) {
  if (!points) return { x: [], y: [], showlegend: false, every: 1 };
  const from = firstAbove(points.x, low), to = firstAbove(points.x, high), stride = Math.ceil((to - from) / MOST_DOTS);
  const x = [], y = [];
  for (let index = from; index < to; index += stride) x.push(points.x[index]), y.push(points.y[index]);
  const every = stride * Math.round(points.total / points.x.length), marker = { size: x.length < 600 ? 5 : 3, color: "#b4b4b4" };
  return { x, y, every, text: x.map(locus), mode: "markers", marker, hovertemplate: "%{text}<br>%{y}<extra></extra>", ...settings };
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

function tumourTraces({ pieces, segments }) {
  const each = (value, yaxis, color, width, isDrawn = () => true) => strokes(pieces.row.length, (index) => {
    const row = pieces.row[index], { baf, copies, minor, cell_fraction: cells } = segments;
    const text = show({ BAF: baf?.[row], copies: copies?.[row], minor: minor?.[row], "cell fraction": cells?.[row] }).replace(/[\w ]+: (, |$)/g, "");
    return isDrawn(row) && { x: [pieces.x0[index], pieces.x1[index]], y: [value(row)], text: [text] };
  }, { yaxis, showlegend: false, line: { color, width } });
  const traces = [], has = (name) => (row) => segments[name][row] !== null;
  if (segments.baf) for (const side of [1, -1]) traces.push(each((row) => 0.5 + side * (segments.baf[row] - 0.5), "y3", MINOR, 3, has("baf")));
  if (segments.minor) traces.push({ ...each((row) => segments.minor[row] - 0.2, "y4", MINOR, 2, has("minor")), name: "BAF; minor copies", showlegend: true });
  if (segments.copies) for (const [call, color] of Object.entries(DATA.colours)) for (const isSubclonal of [false, true]) {
    const isOwn = (row) => segments.call[row] === call && segments.cell_fraction[row] < 1 === isSubclonal;
    traces.push({ ...each((row) => Math.min(segments.copies[row], MOST_COPIES), "y4", color, 4, isOwn), opacity: isSubclonal ? 0.4 : 1 });
  }
  return traces;
}

function thresholdTrace({ thresholds: limits }) {
  const ends = (index) => ({ x: [limits.x0[index >> 1], limits.x1[index >> 1]], y: [(index % 2 ? limits.loss : limits.gain)[index >> 1]], text: [""] });
  return strokes(2 * limits.x0.length, ends, { name: "call threshold", hoverinfo: "skip", line: { color: "#555", width: 1, dash: "dot" } });
}

// The level of each whole number of copies.
function copyLevelTraces({ copyLevels: levels }) {
  if (!levels) return [];
  const ends = (row) => ({ x: [levels.x0[row], levels.x1[row]], y: [levels.level[row]], text: [`${levels.copies[row]} copies`] });
  return [strokes(levels.x0.length, ends, { name: "whole copies", line: { color: EXPECTED, width: 1, dash: "dash" } })];
}

function copyLevelLabels({ copyLevels: levels, range: [low, high] }) {
  const labels = [];
  for (const [row, y] of levels?.level.entries() ?? []) {
    if (!levels.is_labelled[row] || y < low || y > high || y - labels.at(-1)?.y < 0.045 * (high - low)) continue;
    labels.push({ xref: "paper", x: 1, xanchor: "left", y, text: `${levels.copies[row]}`, font: { size: 11, color: EXPECTED }, showarrow: false });
  }
  return labels;
}

const shade = (x0, x1, color) => ({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: color, line: { color, width: 1 }, layer: "below" });

// Few genes in view are all named; else the one that was asked for, or the amplified and deeply lost.
function geneMarks([low, high], chosen) {
  const { genes, labels, range } = current, font = { size: 11, style: "italic" };
  let rows = genes ? [...genes.gene.keys()].filter((row) => genes.x1[row] > low && genes.x0[row] < high) : [];
  if (rows.length > MOST_GENES || chromosomeAt(low) !== chromosomeAt(high - 1)) rows = rows.filter((row) => genes.gene[row] === chosen);
  const named = rows.map((row, number) => {
    const x = (Math.max(genes.x0[row], low) + Math.min(genes.x1[row], high)) / 2, name = plain(genes.gene[row]);
    const text = genes.gene[row] === chosen ? `<b>${name}: ${genes.state[row].replaceAll("_", " ")}</b>` : name;
    return { x, yref: "paper", y: 1, yanchor: "top", yshift: -13 * (number % 3), text, font, showarrow: false };
  });
  const notable = labels.filter(({ x }) => x > low && x < high).map(({ x, level, names, is_gain: isGain }) => ({
    x, y: Math.min(Math.max(level, range[0]), range[1]), text: names.map(plain).join("<br>"), font, showarrow: false, align: "left",
    xanchor: x > high - 0.08 * (high - low) ? "right" : "left", yanchor: isGain ? "top" : "bottom", bgcolor: "rgba(255,255,255,0.7)",
  }));
  return { annotations: rows.length ? named : notable, shapes: rows.map((row) => shade(genes.x0[row], genes.x1[row], "#fdebd0")) };
}

function panels() {
  const { range, levelName, segments } = current, stack = [["yaxis2", 80, [0, 1.1], "Breakpoint"]];
  const most = segments.copies?.reduce((a, b) => Math.max(a, b), 3);
  if (segments.copies) stack.push(["yaxis4", 110, [-0.5, Math.min(most, MOST_COPIES) + 0.5], "Copies"]);
  if (segments.baf) stack.push(["yaxis3", 120, [-0.03, 1.03], "BAF"]);
  stack.push(["yaxis", 290, range, levelName]);
  const gap = 22, total = stack.reduce((sum, [, height]) => sum + height + gap, -gap), layout = { height: total + 85 };
  let bottom = 0;
  for (const [axis, height, shown, text] of stack) {
    layout[axis] = { domain: [bottom / total, (bottom + height) / total], range: shown, fixedrange: true, zerolinecolor: "#ddd", title: { text } };
    bottom += height + gap;
  }
  return layout;
}

async function drawGenome(range, gene) {
  const view = [Math.max(range[0], 0), Math.min(range[1], GENOME[1])], { centromeres } = current;
  const bins = dots(current.bins, view, { name: "bins" }), marks = geneMarks(view, gene);
  const points = [bins, dots(current.outliers, view, { name: "tamed outlier", marker: { symbol: "x-thin", size: 5, line: { color: "#6a3d9a", width: 1 } } })];
  if (current.segments.baf) points.push(dots(current.snps, view, { yaxis: "y3", showlegend: false }));
  $("shown").textContent = !current.bins ? "The bins were not at hand." : bins.every > 1 ? `One bin in ${bins.every} is drawn.` : "";
  await draw("genome", [...points, ...current.traces], {
    ...panels(), margin: { t: 35, r: 20, b: 50, l: 60 }, hovermode: "closest", legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { ...genomeAxis(view), anchor: "y2" }, annotations: [...marks.annotations, ...copyLevelLabels(current)],
    shapes: [...centromeres.x0.map((x, row) => ({ ...shade(x, centromeres.x1[row], "#44447a"), y1: 0.015, layer: "above" })), ...marks.shapes, ...dividers(view)],
  }, CONFIG);
  await drawPatient(view);
}

// With room on each side: half its length, and some bins beside a gene.
function showSpan(low, high, gene) {
  const { x0, x1, bins } = current.segments, sum = (numbers) => numbers.reduce((a, b) => a + b, 0), index = chromosomeAt(low);
  const margin = Math.max((high - low) * (gene ? 2 : 0.5), (15 * (sum(x1) - sum(x0))) / sum(bins));
  drawGenome([Math.max(low - margin, DATA.edges[index]), Math.min(high + margin, DATA.edges[index + 1])], gene);
}

function goToRegion(event) {
  event.preventDefault();
  const [, name, start, end] = $("region").value.trim().match(/^(.*?)(?::([\d,]+)-([\d,]+))?$/);
  const bare = (text) => text.replace(/^chr/i, ""), number = (text) => +text.replaceAll(",", "");
  const index = DATA.chromosomes.findIndex((each) => bare(each) === bare(name)), offset = DATA.edges[index];
  const { genes } = current, row = genes?.gene.findIndex((each) => each.toLowerCase() === name.toLowerCase()) ?? -1;
  if (index < 0 && row >= 0) return showSpan(genes.x0[row], genes.x1[row], genes.gene[row]);
  const view = start ? [offset + number(start) - 1, offset + number(end)] : [offset, DATA.edges[index + 1]];
  if (view[0] < Math.min(view[1], DATA.edges[index + 1])) drawGenome(view); else $("shown").textContent = "No such region or gene.";
}
