// The index set as cubes, with a slider over the iterations. Directions past the third are projected out.

const STATE_COLOURS = { old: [200, 204, 210], active: [245, 166, 66], "highest profit": [70, 130, 220], "closing term": [60, 170, 130] };

function stateAt(term, iteration, adaptive) {
  if (term.added > iteration) return null;
  if (term.state === "closing") return "closing term";
  if (term.settled !== null && term.settled <= iteration) return "old";
  return adaptive && term.settled === iteration + 1 ? "highest profit" : "active";
}

function indexSetFigure(result) {
  const names = result.directions.slice(0, 3).map((d) => d.name);
  const origin = [0, 1, 2].map((d) => Math.min(0, result.indices[0].index[d] ?? 0));
  const place = (term) => [0, 1, 2].map((d) => (term.index[d] ?? 0) - origin[d]);
  const size = [0, 1, 2].map((d) => Math.max(...result.indices.map((term) => place(term)[d])) + 1);
  // An oblique view: direction 0 runs right, 1 into the page, and 2 up.
  const [across, up] = [0.55, 0.4];
  const unit = Math.min(42, 440 / (size[0] + across * size[1]), 330 / (size[2] + up * size[1]));
  const height = Math.max(130, unit * (size[2] + up * size[1]) + 70);
  const at = (i, j, k) => [60 + unit * (i + across * j), height - 48 - unit * (k + up * j)];
  const picture = canvasOf(700, height);

  const grid = (...ends) => picture.append(svg("polyline", { points: ends.map((p) => at(...p)).join(" "), fill: "none", stroke: "#d8dde4" }));
  for (let i = 0; i <= size[0]; ++i) grid([i, 0, 0], [i, size[1], 0], [i, size[1], size[2]]);
  for (let j = 0; j <= size[1]; ++j) grid([size[0], j, 0], [0, j, 0], [0, j, size[2]]);
  for (let k = 0; k <= size[2]; ++k) grid([0, 0, k], [0, size[1], k], [size[0], size[1], k]);
  const note = (point, dx, dy, text, anchor) => picture.append(label(at(...point)[0] + dx, at(...point)[1] + dy, text, anchor));
  for (let i = 0; i < size[0]; ++i) note([i + 0.5, 0, 0], 0, 16, String(i + origin[0]));
  note([size[0] / 2, 0, 0], 0, 36, `level of ${names[0]}`);
  if (names.length > 1) {
    for (let j = 0; j < size[1]; ++j) note([size[0], j + 0.5, 0], 12, 7, String(j), "start");
    note([size[0], size[1] / 2, 0], 40, 18, `level of ${names[1]}`, "start");
  }
  if (names.length > 2) {
    for (let k = 0; k < size[2]; ++k) note([0, 0, k + 0.5], -8, 4, String(k), "end");
    picture.append(label(0, 0, `level of ${names[2]}`, "middle", { transform: `translate(24 ${at(0, 0, size[2] / 2)[1]}) rotate(-90)` }));
  }
  drawLegend(picture, 580, 24, Object.entries(STATE_COLOURS).map(([name, rgb]) => ({ name, colour: `rgb(${rgb})` })));

  const cubes = picture.appendChild(svg("g", { class: "cubes" }));
  const backToFront = [...result.indices].sort((a, b) => place(b)[1] - place(a)[1] || place(a)[2] - place(b)[2] || place(a)[0] - place(b)[0]);
  const last = Math.max(...result.indices.map((term) => Math.max(term.added, term.settled ?? 0)));
  const slider = html("input", { type: "range", min: 0, max: last, value: last, "aria-label": "iteration" });
  const counter = html("span");
  const faces = [[1, [[0, 0, 0], [1, 0, 0], [1, 0, 1], [0, 0, 1]]], [1.12, [[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]],
                 [0.8, [[1, 0, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1]]]];
  slider.oninput = () => {
    counter.textContent = ` iteration ${slider.value} of ${last}`;
    cubes.replaceChildren();
    for (const term of backToFront) {
      const state = stateAt(term, Number(slider.value), result.estimator.index_set === "adaptive");
      if (state === null) continue;
      const polygons = faces.map(([light, corners]) => svg("polygon", {
        points: corners.map((corner) => at(...corner.map((c, d) => place(term)[d] + 0.06 + 0.88 * c))).join(" "),
        fill: `rgb(${STATE_COLOURS[state].map((c) => Math.min(255, c * light))})`, stroke: "#39414f", "stroke-width": 0.6 }));
      cubes.append(svg("g", {}, svg("title", {}, `(${term.index}): ${state}, ${term.samples} samples`), ...polygons));
    }
  };
  slider.oninput();
  const caption = "The index set. The first closing term adds all that the set misses below its corner; each later one steps on from the one before.";
  return html("div", {}, figure("index-set", picture, caption), html("p", {}, slider, counter));
}
