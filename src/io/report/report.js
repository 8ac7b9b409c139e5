// The page, from `data`. With #only=ID in the address it shows that one figure.

const { result, figures = {} } = data;

function showMean(mean, error) {
  const digits = error > 0 ? Math.floor(Math.log10(Math.abs(mean))) - Math.floor(Math.log10(error)) + 2 : 9;
  return mean === null || !(error > 0) || digits > 11 ? show(mean, 9) : mean.toPrecision(Math.max(digits, 2));
}

function budgetBar(quantity) {
  const parts = [{ name: "bias²", size: quantity.bias ** 2 }, { name: "standard error²", size: quantity.standard_error ** 2 }];
  const whole = Math.max(quantity.tolerance ** 2, quantity.rmse ** 2) || 1;
  const picture = canvasOf(420, 22);
  picture.append(svg("rect", { width: (300 * quantity.tolerance ** 2) / whole, height: 20, y: 1, fill: "#eef0f4", stroke: "#566070" }));
  let x = 0;
  parts.forEach(({ name, size }, n) => {
    picture.append(svg("rect", { x, y: 4, width: (300 * size) / whole, height: 14, fill: colourOf(1 - n) }, svg("title", {}, name)));
    x += (300 * size) / whole;
  });
  return fill(picture, {}, [label(308, 15, `${show((100 * quantity.rmse ** 2) / quantity.tolerance ** 2, 2)}% used`, "start")]);
}

function answer() {
  const quantities = Object.entries(result.quantities);
  document.body.append(html("h1", {}, `mimc: ${result.problem?.name ?? "a user's model"}`));
  for (const [name, q] of quantities) {
    const value = Array.isArray(q.mean) ? extent(q.mean).map((v) => showMean(v, q.rmse)).join(" to ") : showMean(q.mean, q.rmse);
    document.body.append(html("p", { class: "answer" }, `${name} = ${value} ± ${show(q.rmse, 2)}`));
  }
  const statistics = Object.entries(result.statistics);
  for (const [name, s] of statistics) {
    document.body.append(html("p", { class: "answer" }, `${name} = ${showMean(s.value, s.rmse)} ± ${show(s.rmse, 2)}`));
  }
  const status = `Status: ${result.status.replace("_", " ")}, after ${show(result.seconds.total)} s. The error is a root mean square.`;
  document.body.append(html("p", result.status === "converged" ? {} : { class: "warning" }, status),
                       ...result.messages.map((message) => html("p", { class: "warning" }, message)));
  const rows = [...quantities, ...statistics].map(([name, q]) => [
    name, show(q.bias, 2), show(q.standard_error, 2), show(q.tolerance),
    q.std === undefined ? "" : `${showMean(Array.isArray(q.std) ? extent(q.std)[1] : q.std, q.std_rmse)} ± ${show(q.std_rmse, 2)}`,
    q.rmse === null ? "" : budgetBar(q)]);
  section("Error budget",
          table(["quantity", "bias", "standard error", "tolerance", "own standard deviation", "bias² (red) and standard error² (blue) in tolerance²"], rows),
          table(["direction", "finest level", `correction added to ${result.deciding_quantity}`, "bias left"],
                result.directions.map((d) => [d.name, String(d.level), d.correction ? show(d.correction, 2) : "none", show(d.bias, 2)])));
}

function risks() {
  for (const [name, { distribution: law }] of Object.entries(result.quantities)) {
    const own = Object.entries(result.statistics).filter(([, s]) => s.of === name && s.value !== null);
    const marks = own.filter(([, s]) => "at" in s).map(([called, s]) => ({ name: called, at: ["above", "below"].includes(s.kind) ? s.at : s.value }));
    const bars = own.filter(([, s]) => s.kind.endsWith("effect")).map(([called, s]) => ({ name: `${called} (${s.kind.replace("_", " ")})`, value: s.value, error: s.rmse }));
    const caption = "From the multi-index estimate, with a band of two errors.";
    const pictures = law ? [figure(`cdf-${name}`, bandChart(law.values, law.cdf, law.cdf_rmse, marks, name, "distribution function"), caption),
                            figure(`density-${name}`, bandChart(law.values, law.density, law.density_rmse, marks, name, "density"), caption)] : [];
    if (bars.length > 0) pictures.push(figure(`effects-${name}`, barChart(bars), "Sobol's indices: shares of the variance, with two errors."));
    if (pictures.length > 0) section(`The law of ${name}`, row(...pictures));
  }
}

function levels(meshes) {
  const last = meshes.at(-1);
  if (!last.estimated_error) return document.body.append(html("p", {}, `Linear elements. Nodes by level: ${meshes.map((mesh) => mesh.nodes).join(", ")}.`));
  const names = Object.keys(last.estimated_error);
  section("Adapted levels",
          table(["level", "degree", "cells", "unknowns", ...names.map((name) => `estimated error of ${name}`)],
                meshes.map((mesh) => [mesh.level, mesh.degree, mesh.cells, mesh.unknowns ?? 0, ...names.map((name) => show(mesh.estimated_error[name], 2))].map(String))),
          table(["where the last level's error lies", "share"],
                Object.entries(last.error_shares ?? {}).map(([part, share]) => [part, `${(100 * share).toFixed(0)}%`])));
}

function maps() {
  const plainSamples = `${figures.samples} plain samples at index (${figures.index})`;
  for (const { name, level, mesh: number, mean, std } of figures.temperatures ?? []) {
    const mesh = figures.meshes[number];
    const source = withCut(mesh, name ? `quantity ${name}, on mesh level ${level}` : `from ${plainSamples}, with no error control`);
    section("Temperature", row(figure("mean-temperature", valueMap(mesh, mean, "mean temperature", 548), `Mean: ${source}`),
                               figure("std-temperature", valueMap(mesh, std, "standard deviation", 548), `Standard deviation: ${source}`)));
  }
  const histograms = (figures.histograms ?? []).filter(({ name }) => !result.quantities[name].distribution);
  if (histograms.length > 0) {
    section("Distribution", row(...histograms.map(({ name, values }, n) =>
      figure(`histogram-${n}`, histogram(values, name), `${name}: ${plainSamples}. It has that level's bias.`))));
  }
  inputMaps(figures);
  if (result.problem) levels(result.problem.meshes);
}

// The least-squares factor per level of [level, value] points.
function fittedFactor(points) {
  const logs = points.filter(([level, v]) => level > Math.min(0, points[0][0]) && v > 0).map(([level, v]) => [level, Math.log(v)]);
  if (logs.length < 2) return "too few levels to fit";
  const [mx, my] = [0, 1].map((c) => logs.reduce((sum, p) => sum + p[c], 0) / logs.length);
  const slope = logs.reduce((sum, [x, y]) => sum + (x - mx) * (y - my), 0) / logs.reduce((sum, [x]) => sum + (x - mx) ** 2, 0);
  return `× ${show(Math.exp(slope), 2)} per level`;
}

function rates() {
  const inSet = result.indices.filter((term) => term.state !== "closing");
  const together = ["multilevel", "single"].includes(result.estimator.index_set);
  const lines = together ? [{ name: "all directions", terms: inSet.map((term) => [inSet[0].index[0] < 0 ? inSet.indexOf(term) : Math.max(...term.index), term]) }]
    : result.directions.map(({ name }, d) => ({
      name, terms: inSet.filter((term) => term.index.every((l, e) => e === d || l === inSet[0].index[e])).map((term) => [term.index[d], term]) }));
  const chart = (key, name) => figure(`${key}-rates`, lineChart(lines.map((line) => {
    const points = line.terms.map(([level, term]) => [level, Math.abs(term[key])]);
    return { name: `${line.name}: ${fittedFactor(points)}`, points };
  }), "level", name, { whole: true }), "");
  section(`Differences of ${result.deciding_quantity} along each direction`,
          row(chart("mean", "|mean|"), chart("variance", "variance"), chart("cost", "cost per sample")));
}

function work() {
  const against = (key) => result.continuation.map((step) => [step.tolerance, step[key]]);
  const ranked = result.indices.map((term) => term.samples).sort((a, b) => b - a).map((samples, rank) => [rank + 1, samples]);
  section("Work", row(
    figure("samples", lineChart([{ name: "samples", points: ranked }], "term, by number of samples", "samples", { whole: true }), "The table below names each term."),
    figure("error", lineChart([{ name: "estimated error", points: against("rmse") }, { name: "tolerance", points: against("tolerance"), dashed: true, dots: false }],
                              "tolerance", "root mean square error", { log: true }), "The checked stop enforces only the last tolerance. At the others, the bias is the paper's estimate."),
    figure("time", lineChart([{ name: "time since the start", points: against("seconds") }], "tolerance", "seconds", { log: true }), "")),
    html("details", {}, html("summary", {}, "Samples per index"),
         table(["index", "state", "samples", "mean", "variance", "cost", "profit"], result.indices.map((term) =>
           [`(${term.index})`, term.state, String(term.samples), ...[term.mean, term.variance, term.cost, term.profit].map((v) => show(v))]))));
}

function provenance() {
  const { processor, backend, ranks } = result.hardware;
  section("To repeat it", html("p", {}, `mimc ${result.version}, seed ${result.seed}, back end ${result.backend} (${backend}), ${ranks} rank(s), on ${processor}. A GPU did ${Math.round(100 * result.ran_on.gpu.share)}% of the sampling.`));
  if (result.problem) document.body.append(html("pre", {}, result.problem.text, ...result.problem.settings.map((s) => `\n# --set ${s}`)));
}

answer();
if (data.figures_error) document.body.append(html("p", { class: "warning" }, `The maps could not be drawn: ${data.figures_error}`));
if (result.indices.length > 0) {
  risks();
  section("Index set", indexSetFigure(result));
  maps();
  rates();
  work();
}
provenance();
document.body.dataset.drawn = "true";

const only = location.hash.startsWith("#only=") && document.getElementById(location.hash.slice(6));
if (only) {
  document.body.replaceChildren(only.firstChild);
  document.body.style.margin = document.body.style.padding = 0;
}
