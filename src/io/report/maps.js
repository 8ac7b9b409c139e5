// Pictures of a mesh and of values on it. They are painted on a canvas, as triangles are many.

// Points along viridis (CC0), and along a blue-white-red scale.
const SEQUENTIAL = [[68, 1, 84], [70, 50, 127], [54, 92, 141], [39, 127, 142], [31, 161, 135], [74, 194, 109], [159, 218, 58], [253, 231, 37]];
const DIVERGING = [[33, 82, 150], [120, 170, 210], [247, 247, 247], [235, 145, 110], [165, 24, 40]];

function shade(scale, place) {
  const t = Math.min(Math.max(place, 0), 1) * (scale.length - 1) || 0;
  const low = Math.min(Math.floor(t), scale.length - 2);
  return scale[low].map((channel, c) => Math.round(channel + (t - low) * (scale[low + 1][c] - channel)));
}

// Colours each pixel of a triangle by its linearly interpolated value.
function paintTriangle(image, [a, b, c], values, colour) {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
  const [left, right] = extent([a[0], b[0], c[0]]);
  const [top, bottom] = extent([a[1], b[1], c[1]]);
  for (let y = Math.max(0, Math.floor(top)); y < Math.min(image.height, bottom); ++y) {
    for (let x = Math.max(0, Math.floor(left)); x < Math.min(image.width, right); ++x) {
      const u = ((x + 0.5 - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (y + 0.5 - a[1])) / area;
      const v = ((b[0] - a[0]) * (y + 0.5 - a[1]) - (x + 0.5 - a[0]) * (b[1] - a[1])) / area;
      if (!(u >= -1e-9 && v >= -1e-9 && u + v <= 1 + 1e-9)) continue;
      image.data.set([...colour(values[0] * (1 - u - v) + values[1] * u + values[2] * v), 255], 4 * (y * image.width + x));
    }
  }
}

// Axes to scale around a picture that paint(context, triangles) fills. Each triangle is three pixel places.
function meshPicture(mesh, width, right, below, paint) {
  const [xs, ys] = mesh.axes.map(({ values, origin }) => values.map((v) => v + origin));
  const [xRange, yRange] = [extent(xs), extent(ys)];
  const aspect = Math.min(Math.max((yRange[1] - yRange[0]) / (xRange[1] - xRange[0]), 0.15), 4);
  const inner = Math.min(width - 58 - right, 340 / aspect);
  const box = { left: 58, top: 10, width: inner, height: inner * aspect };
  const x = axis(xRange, { count: 4 });
  const y = axis(yRange, { count: Math.max(2, box.height / 45) });
  const canvas = html("canvas", { width: Math.ceil(2 * box.width), height: Math.ceil(2 * box.height) });
  const pixel = (v) => [canvas.width * x.place(xs[v]), canvas.height * (1 - y.place(ys[v]))];
  paint(canvas.getContext("2d"), mesh.regions.map((_, t) => mesh.triangles.slice(3 * t, 3 * t + 3).map(pixel)));
  const picture = canvasOf(width, box.height + 52 + below);
  picture.append(svg("image", { x: box.left, y: box.top, width: box.width, height: box.height, href: canvas.toDataURL() }));
  drawAxes(picture, box, x, y, mesh.axes[0].name, mesh.axes[1].name);
  return { picture, box, toPicture: ([u, v]) => [box.left + box.width * x.place(u), box.top + box.height * (1 - y.place(v))] };
}

function regionMap(mesh, names, width) {
  const tint = (region) => colourOf(region) + "66";
  const { picture, box } = meshPicture(mesh, width, 18, 17 * names.length + 6, (context, triangles) => {
    context.strokeStyle = "#1c2330";
    context.lineWidth = Math.min(1, 25 / Math.sqrt(triangles.length));
    triangles.forEach((corners, t) => {
      context.beginPath();
      corners.forEach((corner) => context.lineTo(...corner));
      context.closePath();
      context.fillStyle = tint(mesh.regions[t]);
      context.fill();
      context.stroke();
    });
  });
  drawLegend(picture, box.left, box.height + 66, names.map((name, region) => ({ name, colour: tint(region) })));
  return picture;
}

// `values` are per triangle if `byCell`, else per vertex. A null is left blank. `marks` are { at, title }.
function valueMap(mesh, values, name, width, { byCell = false, range = extent(values.filter((v) => v !== null)), scale = SEQUENTIAL, marks = [] } = {}) {
  const z = axis(range, { count: 4 });
  const colour = (value) => shade(scale, z.place(value));
  const { picture, box, toPicture } = meshPicture(mesh, width, 84, 0, (context, triangles) => {
    const image = context.createImageData(context.canvas.width, context.canvas.height);
    triangles.forEach((corners, t) => {
      if (byCell && values[t] === null) return;
      paintTriangle(image, corners, [0, 1, 2].map((k) => values[byCell ? t : mesh.triangles[3 * t + k]]), colour);
    });
    context.putImageData(image, 0, 0);
  });
  for (const { at, title } of marks) {
    const [cx, cy] = toPicture(at);
    picture.append(svg("circle", { cx, cy, r: marks.length > 100 ? 1.5 : 3.5, fill: "#fff", stroke: "#1c2330" }, svg("title", {}, title)));
  }
  const left = box.left + box.width + 10;
  const steps = 64;
  for (let k = 0; k < steps; ++k) {
    picture.append(svg("rect", { x: left, y: box.top + box.height * (1 - (k + 1) / steps), width: 12,
                                 height: box.height / steps + 0.6, fill: `rgb(${shade(scale, (k + 0.5) / steps)})` }));
  }
  picture.append(...z.ticks.map((tick) => label(left + 16, box.top + box.height * (1 - z.place(tick)) + 4, z.text(tick), "start")),
                 label(0, 0, name, "middle", { transform: `translate(${left + 66} ${box.top + box.height / 2}) rotate(-90)` }));
  return picture;
}

const withCut = (mesh, text) => text + (mesh.caption ? `, ${mesh.caption}.` : ".");

// The sections on meshes, observations and sample fields.
function inputMaps(figures) {
  const meshOf = (level) => figures.meshes.find((mesh) => mesh.level === level);
  if (figures.meshes) {
    const meshes = [...figures.meshes].sort((a, b) => a.level - b.level);
    section("Geometry and meshes", row(...meshes.map((mesh) =>
      figure(`mesh-${mesh.level}`, regionMap(mesh, figures.regions, 360), withCut(mesh, `Level ${mesh.level}: ${mesh.nodes} nodes, degree ${mesh.degree ?? 1}`)))));
    const adapted = meshes.findLast((mesh) => mesh.error);
    if (adapted) {
      section("Where the error lies", figure("error", valueMap(adapted, adapted.error, "log10 of the relative density", 548, { byCell: true }),
                                             withCut(adapted, `The density of level ${adapted.level}'s error, over its mean`)));
    }
  }
  (figures.conditioned ?? []).forEach(({ name, mean, std, observations }, n) => {
    const mesh = meshOf(figures.index[0]);
    const marks = observations.map(({ drawn, conductivity }) => ({ at: drawn, title: show(conductivity) }));
    const peak = extent(mean.map(Math.abs))[1];
    section(`Observations of ${name}`, row(
      figure(`conditional-mean-${n}`, valueMap(mesh, mean, "mean of Z", 548, { byCell: true, range: [-peak, peak], scale: DIVERGING, marks }),
             withCut(mesh, `Conditional mean of Z = ln(k / median), with the ${marks.length} observations`)),
      figure(`conditional-std-${n}`, valueMap(mesh, std, "standard deviation of Z", 548, { byCell: true, range: [0, extent(std)[1]], marks }),
             withCut(mesh, "Conditional standard deviation of Z"))),
      html("details", {}, html("summary", {}, "The observations"),
           table(["place", "conductivity", "error"], observations.map((o) => [`(${o.at.join(", ")})`, show(o.conductivity, 4), show(o.error)]))));
  });
  if (figures.sample_fields) {
    const mesh = meshOf(figures.index[0]);
    const peak = extent(figures.sample_fields.flat().map(Math.abs))[1];
    const options = { byCell: true, range: [-peak, peak], scale: DIVERGING };
    section("Random fields", row(
      ...figures.sample_fields.map((z, n) => figure(`field-${n}`, valueMap(mesh, z, "Z", 548, options),
                                                    withCut(mesh, `Sample ${n + 1} of Z at index (${figures.index})`))),
      figure("eigenvalues", lineChart((figures.spectra ?? []).map((s) => ({ ...s, dots: false })), "term", "eigenvalue / volume", { log: true }),
             "Decay of the terms: the variance that each adds.")));
  }
}
