// The report's small pictures.

function drawCheck(id, traces, xTitle, yTitle, xaxis = {}, layout = {}) {
  const axes = { xaxis: { title: { text: xTitle }, ...xaxis }, yaxis: { title: { text: yTitle } } };
  draw(id, traces, { height: 230, margin: { t: 10, r: 10, b: 45, l: 55 }, showlegend: false, ...axes, ...layout });
}

const bars = (x, y) => ({ type: "bar", x, y, marker: { color: DATA.colours.loss } });

function drawCounts() {
  const likely = Object.entries(current.json.chromosomes[$("k-chromosome").value].k_posterior).filter(([, share]) => share > 1e-4);
  drawCheck("counts", [bars(likely.map(([count]) => count), likely.map(([, share]) => share))], "Segments", "Probability", { type: "category" });
}

function drawResiduals() {
  const { x = [], density = [], lags = [] } = current.residuals ?? {};
  const normal = { x, y: x.map((z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI)), line: { color: "#000", width: 1 } };
  drawCheck("histogram", [bars(x, density), normal], "Robust sd from the posterior mean", "Density");
  const yaxis = { title: { text: "Correlation" }, range: [Math.min(-0.1, ...lags), Math.max(0.4, ...lags)] };
  drawCheck("correlation", [bars(lags.map((_, index) => index + 1), lags)], "Bins apart", "Correlation", {}, { yaxis });
}

function drawSolutions() {
  const { surface, json } = current;
  $("solutions-section").hidden = !surface;
  if (!surface) return;
  const found = json.tumour.solutions, column = (key) => found.map((each) => each[key]);
  const rings = { x: column("ploidy"), y: column("purity"), text: found.map((_, rank) => rank + 1), mode: "markers+text" };
  const describe = ({ purity, ploidy, probability }) => `Purity ${purity.toFixed(2)} and ploidy ${ploidy.toFixed(2)}, with probability ${probability.toFixed(3)}`;
  fillList($("ranked"), Object.fromEntries(found.map((each, rank) => [`Solution ${rank + 1}`, describe(each)])));
  const marker = { symbol: "circle-open", size: 14, color: DATA.colours.gain };
  const shades = { type: "heatmap", ...surface, zmin: -5, zmax: 0, colorscale: [[0, "#fff"], [1, "#3f007d"]], showscale: false, hoverinfo: "x+y" };
  drawCheck("solutions", [shades, { ...rings, marker, textposition: "middle right", cliponaxis: false }], "Ploidy", "Purity");
}

// Each segment's level against its BAF, over the places of whole copies of the two alleles.
function drawLattice() {
  $("lattice-section").hidden = !current.lattice;
  if (!current.lattice) return;
  const { lattice: { places, net, points }, range, levelName } = current;
  const curves = { x: net.baf, y: net.level, mode: "lines", line: { color: EXPECTED, width: 0.4 }, hoverinfo: "skip" };
  const names = places.major.map((major, row) => `${major}+${places.minor[row]}`);
  const crosses = {
    x: places.baf, y: places.level, text: names.map((name, row) => (places.is_labelled[row] ? name : "")), hovertext: names, hoverinfo: "text",
    mode: "markers+text", textposition: "bottom right", textfont: { size: 10, color: EXPECTED }, marker: { symbol: "cross-thin", line: { color: EXPECTED, width: 1 } },
  };
  const marker = { size: points.share.map((share) => Math.sqrt(9 + 12000 * share)), color: points.call.map((call) => DATA.colours[call]), opacity: 0.4, line: { width: 0 } };
  const discs = { x: points.baf, y: points.log2, mode: "markers", marker, text: points.middle.map(locus), hoverinfo: "text+x+y" };
  const layout = { height: 380, yaxis: { title: { text: levelName }, range, zeroline: false } };
  drawCheck("lattice", [discs, curves, crosses], "BAF of the major allele", levelName, { range: [0.47, 1.05] }, layout);
}

function drawCorrections() {
  const { arrays = {}, masked = {}, sex, normals, components, alleles } = current.json.corrections ?? {};
  const reports = Object.values(arrays), curves = reports.flatMap((each) => each.curves).filter((each) => each.covariate === "gc");
  const facts = {
    "Noise before the corrections": reports.map((each) => each.noise_before), "Noise after them": reports.map((each) => each.noise_after),
    "Corrected for": current.json.corrections?.covariates, "Normals or other samples": normals || null, "Waves that they share": (normals && components) || null,
    ...Object.fromEntries(Object.entries(masked).map(([reason, count]) => [`Bins ${reason}`, `${show(count)}, left out`])),
    "Likelier sex": sex?.seen && `${sex.seen}, with probability ${sex.probability.toFixed(2)}`,
    "X and Y are called": sex && (sex.used ? `as in a ${sex.used}` : "like the autosomes"), "Sex of the reference": sex?.reference,
    SNPs: alleles && `${show(alleles.used)} of ${show(alleles.snps)} are used${alleles.genotypes ? ", the heterozygous ones" : ""}`,
  };
  fillList($("corrections"), facts);
  $("corrections-section").hidden = !$("corrections").children.length;
  $("gc-section").hidden = !curves.length;
  const lines = curves.map((each) => ({ x: each.at, y: each.log2, name: each.bins, mode: "lines" }));
  if (curves.length) drawCheck("gc", lines, "GC share", "log₂ removed", {}, { showlegend: curves.length > 1 });
}
