// Fills the report, and wires its controls.

const QUALITY = {
  bins: "Bins", breakpoints: "Breakpoints", gains: "Gains", losses: "Losses", altered_share: "Altered share",
  purity: "Purity", ploidy: "Ploidy",
  noise_sd: "Noise sd", wave_sd: "Wave sd", outlier_share: "Outlier share", residual_sd: "Residual sd",
};

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

function fillTables() {
  for (const id of ["segments", "genes", "arms", "focal", "masked"]) fillFindings(id, current[id], (...span) => {
    showSpan(...span);
    $("controls").scrollIntoView();
  });
}

function fillHeadline({ json: { summary }, tumour, subclones, germline, unassessed, arms, labels }) {
  const count = (number, one, many) => `${number ? show(number) : "no"} ${number === 1 ? one : many}`;
  const changes = `${count(summary.gains, "gain", "gains")} and ${count(summary.losses, "loss", "losses")}, in ${+(100 * summary.altered_share).toPrecision(2)}% of the bins`;
  const armsOf = (call) => arms?.arm.filter((_, row) => arms.call[row] === call).join(", ");
  const genesOf = (isGain) => labels.filter((each) => each.is_gain === isGain).map((each) => each.names.join(", ")).join("; ");
  fillList($("headline"), {
    Changes: summary.gains || summary.losses ? changes.replace(/^no/, "No") : "No gains and no losses",
    Tumour: tumour, Subclones: subclones, Chromosomes: germline, "Not assessed": unassessed, Amplified: genesOf(true), "Deeply lost": genesOf(false), "Arms gained": armsOf("gain"), "Arms lost": armsOf("loss"),
  });
}

async function selectSample(index) {
  const sample = DATA.samples[index];
  current = JSON.parse(await unpack(sample.packed));
  for (const points of [current.bins, current.outliers, current.snps].filter(Boolean)) {
    let place = 0;
    points.x = points.steps.map((step) => (place += step));
  }
  current.traces = [thresholdTrace(current), ...copyLevelTraces(current), ...resultTraces(current), ...tumourTraces(current)];
  const { json, segments } = current;
  $("sample").value = index;
  $("sample-name").textContent = sample.name;
  $("warnings").replaceChildren(...sample.warnings.map((text) => element("li", `Warning: ${text}.`)));
  $("copies-note").hidden = !segments.copies;
  fillHeadline(current);
  fillTables();
  fillRelatives();
  fillList($("options"), json.options);
  fillList($("hyperparameters"), json.hyperparameters, json.replicate_hyperparameters ?? {}, { "log evidence": json.log_evidence.toFixed(2) });
  fillList($("input"), ...json.input);
  $("k-chromosome").replaceChildren(...[...new Set(segments.chrom)].map((name) => element("option", name, { value: name })));
  drawCounts();
  drawResiduals();
  drawSolutions();
  drawLattice();
  drawCorrections();
  await drawGenome($("genome").layout?.xaxis.range ?? GENOME);
}

// A germline's calls are too short to see in a heat map, so they are listed instead.
function fillCohortCalls() {
  const calls = DATA.samples.flatMap((sample, index) => sample.calls.map((call) => ({ ...call, index, sample: sample.name })));
  const names = ["sample", "chrom", "start", "end", "bins", "call", "copies", "cell_fraction", "probability"];
  if (calls.some((call) => call.genes !== "-")) names.push("genes");
  $("calls-section").hidden = false;
  $("calls-count").textContent = `${show(calls.length)} in ${new Set(calls.map((call) => call.index)).size} of ${DATA.samples.length} samples`;
  if (calls.length > MOST_ROWS) $("calls-count").append(`, of which the first ${MOST_ROWS} are listed`);
  if (!calls.length) return;
  fillTable($("calls"), Object.fromEntries(names.map((name) => [name, calls.map((call) => call[name])])), [...calls.keys()], async (row) => {
    await selectSample(calls[row].index);
    showSpan(calls[row].x0, calls[row].x1);
    $("controls").scrollIntoView();
  });
}

async function drawHeatmap() {
  const { samples, colours } = DATA, cells = samples[0].levels.length, rows = [...samples.keys()];
  const x = samples[0].levels.map((_, cell) => ((cell + 0.5) * GENOME[1]) / cells);
  const colorscale = [[0, colours.loss], [0.5, "#fff"], [1, colours.gain]];
  $("heatmap-section").hidden = false;
  await draw("heatmap", [{ type: "heatmap", x, z: samples.map((each) => each.levels), zmin: -1, zmax: 1, colorscale, hoverinfo: "y+z", colorbar: { thickness: 12, tickvals: [-1, 0, 1], ticktext: ["−1 or less", "0", "+1 or more"] } }], {
    height: Math.min(110 + 18 * samples.length, 900), margin: { t: 10, r: 10, b: 45 }, plot_bgcolor: "#eee", shapes: dividers(GENOME),
    xaxis: { ...genomeAxis(GENOME), fixedrange: true },
    yaxis: { tickvals: rows, ticktext: samples.map((each) => plain(each.name)), autorange: "reversed", automargin: true, showgrid: false, zeroline: false },
  });
  $("heatmap").on("plotly_click", ({ points }) => selectSample(points[0].y));
}

async function start() {
  document.head.append(element("script", await unpack($("plotly").textContent)));
  const keys = Object.keys(QUALITY).filter((key) => DATA.samples.some((each) => key in each.figures));
  const column = (cell) => DATA.samples.map(cell), figures = keys.map((key) => [QUALITY[key], column((each) => each.figures[key])]);
  const columns = { Sample: column((each) => each.name), ...Object.fromEntries(figures), Warnings: column((each) => each.warnings.length) };
  fillTable($("quality"), columns, [...DATA.samples.keys()], selectSample);
  $("sample").append(...DATA.samples.map((each, index) => element("option", each.name, { value: index })));
  if (DATA.samples.length > 1) {
    $("cohort").hidden = $("sample-choice").hidden = false;
    if (DATA.samples.every((each) => each.calls)) fillCohortCalls(); else await drawHeatmap();
  }
  await selectSample(0);
  $("sample").onchange = () => selectSample(+$("sample").value);
  $("k-chromosome").onchange = drawCounts;
  $("filter").oninput = $("neutral").onchange = fillTables;
  $("controls").onsubmit = goToRegion;
  $("whole").onclick = () => drawGenome(GENOME);
  $("genome").on("plotly_doubleclick", () => drawGenome(GENOME));
  $("genome").on("plotly_relayout", (change) => "xaxis.range[0]" in change && drawGenome([change["xaxis.range[0]"], change["xaxis.range[1]"]]));
  document.body.dataset.ready = "true";
}

start();
