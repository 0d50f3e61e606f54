// The report's view of a patient: the samples above each other, and what they share.

const MOST_RELATIVES = 12;

// The rows of the patient's samples in DATA. Of many, only those that share most with the sample in view.
function relativesInView() {
  const { patient, related, sample } = current.json;
  const rows = [...DATA.samples.keys()].filter((row) => patient && DATA.samples[row].patient === patient);
  const shared = (row) => (DATA.samples[row].name === sample ? 2 : related[DATA.samples[row].name]?.shared ?? -1);
  return rows.sort((a, b) => shared(b) - shared(a)).slice(0, MOST_RELATIVES).sort((a, b) => a - b);
}

function fillRelatives() {
  const { patient, related } = current.json, names = Object.keys(related ?? {});
  $("patient-section").hidden = !names.length;
  if (!names.length) return;
  $("patient-name").textContent = patient;
  const column = (key) => names.map((name) => related[name][key]);
  const columns = {
    "Other sample": names, "Probability of the same tumour": column("probability"), "Share of its breakpoints seen here": column("shared"),
    Scale: column("scale"), "Lowest scale (95%)": column("scale_low"), "Highest scale (95%)": column("scale_high"),
  };
  fillTable($("relatives"), columns, [...names.keys()], (row) => {
    const index = DATA.samples.findIndex((each) => each.name === names[row]);
    if (index >= 0) selectSample(index);
  });
}

async function drawPatient(view) {
  if ($("patient-section").hidden) return;
  const rows = relativesInView(), traces = [], annotations = [];
  const layout = { height: 70 + 105 * rows.length, margin: { t: 15, r: 20, b: 50, l: 60 }, hovermode: "closest", showlegend: false };
  for (const [panel, row] of rows.entries()) {
    const { name, pieces } = DATA.samples[row], number = panel ? panel + 1 : "", yaxis = `y${number}`, top = 1 - panel / rows.length;
    const shown = pieces.log2.filter((_, index) => pieces.x1[index] > view[0] && pieces.x0[index] < view[1] && pieces.x1[index] - pieces.x0[index] > (view[1] - view[0]) / 1000);
    const [low, high] = [Math.max(Math.min(0, ...shown), -2.5), Math.max(0, ...shown)], spare = 0.15 * (high - low) + 0.02;
    layout[`yaxis${number}`] = { domain: [top - 1 / rows.length + 1e-9, top - 0.2 / rows.length], range: [low - spare, high + spare], fixedrange: true, zerolinecolor: "#ddd", nticks: 4 };
    annotations.push({ xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "top", showarrow: false, text: name === current.json.sample ? `<b>${plain(name)}</b>` : plain(name) });
    for (const [call, color] of Object.entries(DATA.colours)) traces.push(strokes(pieces.call.length, (index) => pieces.call[index] === call && {
      x: [pieces.x0[index], pieces.x1[index]], y: [Math.min(Math.max(pieces.log2[index], low - spare), high + spare)], text: [`${plain(name)}<br>${call} ${pieces.log2[index]}`],
    }, { yaxis, mode: "lines+markers", marker: { size: 3, symbol: "square" }, line: { color, width: 3 } }));
  }
  const xaxis = { ...genomeAxis(view), anchor: rows.length > 1 ? `y${rows.length}` : "y", fixedrange: true };
  await draw("patient", traces, { ...layout, xaxis, annotations, shapes: dividers(view) });
}
