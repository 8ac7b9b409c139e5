// The page of `mimc check --out`, from `data`.

const { setup } = data;
const boundaryColour = (number) => (number === setup.boundaries.length - 1 ? "#c4cad3" : `hsl(${205 + 137.5 * number} 70% 48%)`);

// A plane part as it is. A solid one from a corner, with its nearer faces painted last.
function conditionsPicture(side) {
  const seen = ([x, y, z]) => (setup.dimension === 2 ? [x, -y, 0]
    : [side * (0.8 * x + 0.6 * y), 0.3 * x - 0.4 * y - 0.866 * z, side * (0.52 * x - 0.69 * y + 0.5 * z)]);
  const faces = setup.faces.map(({ boundary, corners }) => ({ boundary, corners: corners.map(seen) }));
  const [[left, right], [top, bottom]] = [0, 1].map((a) => extent(faces.flatMap((face) => face.corners.map((corner) => corner[a]))));
  const scale = Math.min(500 / (right - left), 360 / (bottom - top));
  const place = ([u, v]) => [24 + scale * (u - left), 24 + scale * (v - top)];
  const height = 48 + scale * (bottom - top);
  const canvas = html("canvas", { width: 2 * 548, height: Math.ceil(2 * height) });
  const context = canvas.getContext("2d");
  context.scale(2, 2);
  const depth = (face) => face.corners.reduce((sum, corner) => sum + corner[2], 0);
  for (const { boundary, corners } of faces.sort((a, b) => depth(a) - depth(b))) {
    context.beginPath();
    corners.forEach((corner) => context.lineTo(...place(corner)));
    context.closePath();
    context.fillStyle = boundaryColour(boundary);
    [context.strokeStyle, context.lineWidth] = setup.dimension === 2 ? [context.fillStyle, 3] : ["#1c233066", 0.4];
    context.fill();
    context.stroke();
  }
  const picture = canvasOf(548, height + 17 * setup.boundaries.length + 6);
  picture.append(svg("image", { width: 548, height, href: canvas.toDataURL() }));
  for (const { at, name } of setup.marks) {
    const [cx, cy] = place(seen(at));
    picture.append(svg("circle", { cx, cy, r: 3, fill: "#1c2330" }), label(cx + 6, cy - 5, name, "start"));
  }
  drawLegend(picture, 24, height + 12, setup.boundaries.map(([name, , what], b) => ({ name: `${name}: ${what}`, colour: boundaryColour(b) })));
  return picture;
}

const sized = (rows) => rows.map(([name, size, what]) => [name, show(size, 4), what]);
document.body.append(html("h1", {}, `mimc check: ${data.name}`), html("p", {}, `The part spans ${setup.span}.`),
                     ...data.notes.map((note) => html("p", { class: "warning" }, note)));
section("Conditions",
        row(...(setup.dimension === 2 ? [1] : [1, -1]).map((side) =>
          figure(`conditions${side}`, conditionsPicture(side), setup.dimension === 2 ? "" : `From ${side > 0 ? "above" : "below"}. Inner boundaries are hidden.`))),
        table(["boundary", "size on level 0", "condition"], sized(setup.boundaries)),
        table(["region", "size on level 0", "material"], sized(setup.regions)));
inputMaps(data.figures);
document.body.dataset.drawn = "true";
