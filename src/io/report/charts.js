// Elements, axes and line charts. Text only ever enters the page as a text node.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const colourOf = (number) => COLOURS[number % COLOURS.length];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const canvasOf = (width, height) => svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img" });
const label = (x, y, text, anchor = "middle", more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, text);

function show(value, digits = 3) {
  if (value === null || !Number.isFinite(value)) return "unknown";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

function figure(id, picture, caption) {
  return html("figure", { id, style: `max-width:${picture.getAttribute("width")}px` }, picture, html("figcaption", {}, caption));
}

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}

// An axis over [low, high]: its ticks, and the place of a value from 0 to 1.
function axis([low, high], { log = false, whole = false, count = 5 } = {}) {
  if (log) {
    const first = Math.floor(Math.log10(low));
    const last = Math.max(first + 1, Math.ceil(Math.log10(high)));
    const ticks = [];
    for (let e = first; e <= last; e += Math.ceil((last - first) / 6)) ticks.push(10 ** e);
    return { ticks, place: (v) => (Math.log10(v) - first) / (last - first), text: (v) => (v >= 1e4 ? v.toExponential(0) : show(v)) };
  }
  if (!(high - low > 1e-10 * Math.abs(high))) [low, high] = [low - (Math.abs(low) / 100 || 1), high + (Math.abs(high) / 100 || 1)];
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(whole ? 1 : 0, unit * [1, 2, 5, 10].find((m) => m * unit >= rough));
  const ticks = [];
  for (let k = Math.ceil(low / step - 1e-9); k * step <= high + step * 1e-9; ++k) ticks.push(k * step);
  return { ticks, place: (v) => (v - low) / (high - low), text: (v) => show(v, 11) };
}

// Draws two labelled axes around `box`, and returns the map from data to the page.
function drawAxes(picture, box, x, y, xName, yName) {
  const at = (u, v) => [box.left + box.width * x.place(u), box.top + box.height * (1 - y.place(v))];
  const bottom = box.top + box.height;
  for (const tick of x.ticks) {
    const u = box.left + box.width * x.place(tick);
    picture.append(svg("path", { d: `M${u} ${bottom}v4`, stroke: "#566070" }), label(u, bottom + 17, x.text(tick)));
  }
  for (const tick of y.ticks) {
    const v = box.top + box.height * (1 - y.place(tick));
    picture.append(svg("path", { d: `M${box.left} ${v}h-4`, stroke: "#566070" }), label(box.left - 7, v + 4, y.text(tick), "end"));
  }
  picture.append(
    svg("rect", { x: box.left, y: box.top, width: box.width, height: box.height, fill: "none", stroke: "#9aa3b0" }),
    label(box.left + box.width / 2, bottom + 34, xName),
    label(0, 0, yName, "middle", { transform: `translate(12 ${box.top + box.height / 2}) rotate(-90)` }),
  );
  return at;
}

function drawLegend(picture, left, top, entries) {
  entries.forEach(({ name, colour }, row) => {
    picture.append(svg("rect", { x: left, y: top + 17 * row - 10, width: 11, height: 11, fill: colour }),
                   label(left + 17, top + 17 * row, name, "start"));
  });
}

const CHART_BOX = { left: 66, top: 10, width: 276, height: 190 };

// series: [{name, points: [[x, y]], dashed, dots}]. The y axis is logarithmic.
function lineChart(series, xName, yName, xOptions = {}) {
  const shown = series.map((s, n) => ({ colour: colourOf(n), ...s, points: s.points.filter(([, y]) => y > 0) }));
  const points = shown.flatMap((s) => s.points);
  const picture = canvasOf(360, 250 + 17 * shown.length);
  if (points.length === 0) return fill(picture, { height: 40, viewBox: "0 0 360 40" }, [label(180, 20, `${yName}: nothing to draw`)]);
  const at = drawAxes(picture, CHART_BOX, axis(extent(points.map((p) => p[0])), xOptions),
                      axis(extent(points.map((p) => p[1])), { log: true }), xName, yName);
  for (const { points, colour, dashed, dots = true } of shown) {
    const places = points.map((p) => at(...p));
    picture.append(svg("polyline", { points: places.join(" "), fill: "none", stroke: colour, "stroke-width": 1.6,
                                     "stroke-dasharray": dashed ? "5 4" : "none" }));
    if (dots) picture.append(...places.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.6, fill: colour })));
  }
  drawLegend(picture, CHART_BOX.left, 256, shown);
  return picture;
}

function histogram(values, name) {
  const bins = Math.min(40, Math.ceil(Math.sqrt(values.length)));
  const x = axis(extent(values), { count: 4 });
  const counts = new Array(bins).fill(0);
  for (const value of values) ++counts[Math.min(bins - 1, Math.floor(bins * x.place(value)))];
  const y = axis([0, Math.max(...counts)], { whole: true });
  const picture = canvasOf(360, 244);
  const { left, top, width, height } = CHART_BOX;
  counts.forEach((count, bin) => picture.append(svg("rect", {
    x: left + (bin * width) / bins, y: top + height * (1 - y.place(count)),
    width: width / bins - 0.5, height: height * y.place(count), fill: COLOURS[0] })));
  drawAxes(picture, CHART_BOX, x, y, name, "samples");
  return picture;
}

// A curve over x with a band of two errors, and marks { at, name } along x.
function bandChart(xs, ys, errors, marks, xName, yName) {
  const edge = (side) => xs.map((x, k) => [x, Math.max(ys[k] + 2 * side * (errors[k] ?? 0), 0)]);
  const picture = canvasOf(360, 250 + 17 * marks.length);
  const at = drawAxes(picture, CHART_BOX, axis(extent([...xs, ...marks.map((mark) => mark.at)]), { count: 4 }),
                      axis([0, extent(edge(1).map((p) => p[1]))[1]]), xName, yName);
  const places = (points) => points.map((p) => at(...p)).join(" ");
  picture.append(svg("polygon", { points: places([...edge(1), ...edge(-1).reverse()]), fill: COLOURS[0] + "44" }),
                 svg("polyline", { points: places(edge(0)), fill: "none", stroke: COLOURS[0], "stroke-width": 1.6 }));
  const shown = marks.map((mark, n) => ({ ...mark, colour: colourOf(n + 1) }));
  for (const { at: x, colour } of shown) {
    picture.append(svg("path", { d: `M${at(x, 0)}v${-CHART_BOX.height}`, stroke: colour, "stroke-dasharray": "5 4" }));
  }
  drawLegend(picture, CHART_BOX.left, 256, shown);
  return picture;
}

// bars: [{name, value, error}], from 0 to 1.
function barChart(bars) {
  const picture = canvasOf(548, 26 * bars.length + 4);
  const x = (value) => 200 + 260 * Math.min(Math.max(value, 0), 1);
  bars.forEach(({ name, value, error }, n) => picture.append(
    label(192, 26 * n + 17, name, "end"),
    svg("rect", { x: x(0), y: 26 * n + 3, width: 260, height: 20, fill: "#eef0f4" }),
    svg("rect", { x: x(0), y: 26 * n + 3, width: x(value) - x(0), height: 20, fill: COLOURS[0] }),
    svg("path", { d: `M${x(value - 2 * error)} ${26 * n + 13}H${x(value + 2 * error)}`, stroke: COLOURS[1], "stroke-width": 3 }),
    label(468, 26 * n + 17, showMean(value, error), "start")));
  return picture;
}

function table(header, rows) {
  const line = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  return html("table", {}, line("th", header), ...rows.map((row) => line("td", row)));
}

const row = (...items) => html("div", { class: "row" }, ...items);
const section = (title, ...items) => document.body.append(html("h2", {}, title), ...items);
