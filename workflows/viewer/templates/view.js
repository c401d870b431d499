// The controls of the page. They refill the three actors of the exported stage: the surface, its outlines, and
// those of the undeformed part.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const XYZ = [0, 1, 2];
const RULER_ROOM = 45;  // pixels
const points = await unpack(data.points, Float32Array);
for (const region of data.regions) {
  for (const key of ["cells", "triangles", "lines", "meshLines"]) region[key] = await unpack(region[key], Uint32Array);
  region.nodes = Uint32Array.from(new Set(region.cells));
}
for (const array of data.arrays) array.frames = await Promise.all(array.frames.map((f) => unpack(f, Float32Array)));

const staged = () => window.global.renderWindow?.getRenderers().find((r) =>
  r.getActors().length === 3 && r.getActors().every((actor) => actor.getMapper()?.getInputData()));
while (!staged()) await new Promise((resolve) => setTimeout(resolve, 30));
const renderWindow = window.global.renderWindow;
const renderer = staged();
const camera = renderer.getActiveCamera();
const [surface, outline, undeformed] = renderer.getActors();
const overlay = element("overlay");

let drawn;
let framed = null;  // the camera as `fit` left it
// Each of these two points is a list of [vertex, weight], with its region.
let probe = null;
let peak = null;

const stretch = () => XYZ.map((axis) => Math.max(1, Number(element(`stretch-${axis}`)?.value) || 1));
const visibleRegions = () => data.regions.filter((_, index) => element(`region-${index}`).checked);
const array = () => data.arrays[element("array").selectedIndex];
const frame = (field = array()) => Math.min(Number(element("time")?.value ?? 0), field.frames.length - 1);
const magnification = () => (element("deformed")?.checked ? Math.max(1, Number(element("magnification").value) || 1) : 0);
const cutAxis = () => (element("cut")?.selectedIndex ?? 0) - 1;
const plane = () => (element("share").value - 0.5) * data.spans[cutAxis()] * (1 - 1e-5);  // an end face is just inside
const interpolate = (point, values, width = 1, column = 0) =>
  point.parts.reduce((sum, [vertex, weight]) => sum + weight * sample(values, vertex, width, column), 0);
const short = (value) => String(Number(value.toPrecision(4)));
const coordinateText = (value, axis) => {
  const whole = value + data.centre[axis];
  return `${data.axes[axis]} = ${short(Math.abs(whole) < 1e-5 * data.spans[axis] ? 0 : whole)} ${data.unit}`;
};

// Gives the coordinates at which a vertex is drawn: moved by its displacement times the factor, and stretched.
function placing(factor = magnification()) {
  const scale = stretch();
  const moves = factor ? data.displacements.map((i) => [data.arrays[i].offset, data.arrays[i].frames[frame(data.arrays[i])]]) : [];
  const shift = (vertex, k) => (moves[k] ? factor * data.lengthPerDisplacement * (moves[k][0] + sample(moves[k][1], vertex)) : 0);
  return (vertex) => XYZ.map((k) => scale[k] * (sample(points, vertex, 3, k) + shift(vertex, k)));
}

function placed(vertices, place) {
  const coordinates = new Float32Array(3 * vertices.length);
  vertices.forEach((vertex, i) => coordinates.set(place(vertex), 3 * i));
  return coordinates;
}

function fill(actor, kind, corners, indices, coordinates) {
  const count = indices.length / corners;
  const cells = new Uint32Array(count * (corners + 1));
  for (let i = 0, j = 0; i < indices.length; i++) {
    if (i % corners === 0) cells[j++] = corners;
    cells[j++] = indices[i];
  }
  const mesh = actor.getMapper().getInputData();
  mesh.getPoints().setData(coordinates, 3);
  mesh.get(kind)[kind].setData(cells);
  mesh.modified();
  actor.setVisibility(count > 0);
}

function rebuild() {
  const vertices = [];
  const owners = [];
  const triangles = [];
  const lines = [];
  const meshLines = [];
  const axis = cutAxis();
  const showsMesh = element("mesh").checked;
  const position = axis < 0 ? 0 : plane();
  for (const region of visibleRegions()) {
    const numbers = new Map();
    const number = (node) => {
      if (!numbers.has(node)) numbers.set(node, vertices.push([node, node, 0]) - 1);
      return numbers.get(node);
    };
    for (const node of region.lines) lines.push(number(node));
    if (axis < 0) {
      for (const node of region.triangles) triangles.push(number(node));
      if (showsMesh) for (const node of region.meshLines) meshLines.push(number(node));
    } else {
      // The rim of each cell's own section is the mesh.
      const step = showsMesh ? data.children * data.nodesPerCell : region.cells.length;
      for (let start = 0; start < region.cells.length; start += step) {
        const cells = region.cells.subarray(start, start + step);
        const found = section(cells, data.nodesPerCell, data.blocks, (n) => points[3 * n + axis] - position);
        for (const i of rim(found)) (showsMesh ? meshLines : lines).push(vertices.length + i);
        for (const vertex of found) triangles.push(vertices.push(vertex) - 1);
      }
    }
    while (owners.length < vertices.length) owners.push(region.name);
  }
  drawn = { vertices, owners, triangles, points: placed(vertices, placing()) };
  drawn.sizes = stretch().map((factor, k) => factor * data.spans[k]);  // of a box about the origin that holds it all
  drawn.points.forEach((x, i) => { drawn.sizes[i % 3] = Math.max(drawn.sizes[i % 3], 2 * Math.abs(x)); });
  fill(surface, "polys", 3, triangles, drawn.points);
  fill(outline, "lines", 2, lines.concat(meshLines), drawn.points);
  if (magnification()) fill(undeformed, "lines", 2, lines, placed(vertices, placing(0)));
  else undeformed.setVisibility(false);
  const lit = axis < 0 && data.axes.length === 3;
  surface.getProperty().set(lit ? data.light : { ambient: 1, diffuse: 0 });
  renderer.resetCameraClippingRange();
  recolour();
}

// That of the regions that are shown, over all frames, so that frames can be compared.
function wholeRange(field) {
  let low = Infinity;
  let high = -Infinity;
  for (const region of visibleRegions().length ? visibleRegions() : data.regions) {
    region.ranges ??= new Map();
    if (!region.ranges.has(field)) {
      let a = Infinity;
      let b = -Infinity;
      for (const values of field.frames) for (const node of region.nodes) {
        if (values[node] < a) a = values[node];
        if (values[node] > b) b = values[node];
      }
      region.ranges.set(field, [a, b]);
    }
    low = Math.min(low, region.ranges.get(field)[0]);
    high = Math.max(high, region.ranges.get(field)[1]);
  }
  const size = Math.max(Math.abs(field.offset), field.absolute ? 300 : 0) || 1;
  return high - low > 1e-7 * size ? [low, high] : [low - 1e-3 * size, high + 1e-3 * size];
}

// The colour bar: its ends and its unit, what takes a stored value to that unit, and a note for the status line.
function colourScale(field) {
  let whole = wholeRange(field).map((end) => field.offset + end);
  const [factor, offset] = field.toAbsolute;
  const absolute = whole.map((end) => factor * end + offset);
  const wanted = element("logarithmic").checked;
  const logarithmic = wanted && absolute[1] > 0 && absolute[0] >= -1e-7 * absolute[1];
  if (logarithmic) whole = [absolute[0] > 1e-7 * absolute[1] ? absolute[0] : 1e-4 * absolute[1], absolute[1]];
  const typed = ["colour-low", "colour-high"].map((id, i) => (element(id).value === "" ? whole[i] : Number(element(id).value)));
  const isUsable = typed[0] < typed[1] && !(logarithmic && typed[0] <= 0);
  const notes = wanted ? [logarithmic ? "logarithmic" : "linear, as some values are not positive"] : [];
  if (!isUsable) notes.push(`whole range, as the colours must rise${logarithmic ? " from above zero" : ""}`);
  const [low, high] = isUsable ? typed : whole;
  const spread = logarithmic ? (value) => Math.log(Math.max(value, low / 10)) : (value) => value;
  const shown = (value) => (logarithmic ? factor * (field.offset + value) + offset : field.offset + value);
  return {
    low, high, whole, notes, logarithmic,
    unit: logarithmic ? field.absoluteUnit : field.unit,
    share: (value) => (spread(shown(value)) - spread(low)) / (spread(high) - spread(low)),
    at: (share) => (logarithmic ? low * (high / low) ** share : low + share * (high - low)),
  };
}

function showColourBar(field, scale) {
  const stops = field.colours.map((colour) => `rgb(${colour})`);
  element("bar").style.background = `linear-gradient(to right, ${stops})`;
  const figure = (value, span) => {
    const digits = Math.max(0, 2 - Math.floor(Math.log10(scale.logarithmic ? Math.min(value, span) : span)));
    return digits < 7 ? value.toFixed(digits) : value.toExponential(3);
  };
  const beyond = [scale.low > scale.whole[0] ? "≤ " : "", "", "", "", scale.high < scale.whole[1] ? "≥ " : ""];
  element("ticks").replaceChildren(...beyond.map((sign, i) => {
    const text = `${sign}${figure(scale.at(i / 4), scale.high - scale.low)} ${scale.unit}`;
    return Object.assign(document.createElement("span"), { textContent: text });
  }));
  ["colour-low", "colour-high"].forEach((id, i) => {
    element(id).placeholder = figure(scale.whole[i], scale.whole[1] - scale.whole[0]);
    element(id).nextElementSibling.textContent = scale.unit;
  });
}

function forgetColourRange() {
  element("colour-low").value = element("colour-high").value = "";
}

function recolour() {
  const field = array();
  const values = field.frames[frame()];
  const scale = colourScale(field);
  const mapper = surface.getMapper();
  const scalars = Float32Array.from(drawn.vertices, (vertex) => scale.share(sample(values, vertex)));
  mapper.getInputData().getPointData().getScalars().setData(scalars);
  mapper.getInputData().modified();
  mapper.getLookupTable().setTable(field.colours.map((colour) => [...colour, 255]));
  mapper.modified();
  showColourBar(field, scale);
  peak = null;
  let top = -Infinity;
  for (const region of visibleRegions()) for (const node of region.nodes) {
    if (values[node] > top) {
      top = values[node];
      peak = { parts: [[[node, node, 0], 1]], region: region.name };
    }
  }
  const status = [scale.logarithmic ? field.absoluteLabel : field.label];
  if (field.frames.length > 1) status.push(data.times[frame()]);
  if (magnification()) {
    const factor = magnification() === 1 ? "to scale" : `×${magnification().toLocaleString("en")}`;
    const when = field.frames.length < data.times.length ? ` at ${data.times[frame(data.arrays[data.displacements[0]])]}` : "";
    status.push(`displacements ${factor}${when} (undeformed in grey)`);
  }
  if (cutAxis() >= 0) status.push(`section at ${coordinateText(plane(), cutAxis())}`);
  stretch().forEach((factor, axis) => {
    if (factor > 1) status.push(`${data.axes[axis]} stretched ×${factor}`);
  });
  element("status").textContent = [...status, ...scale.notes].join(", ");
  showReadouts();
}

function showReadouts() {
  const field = array();
  const describe = (point) => {
    const value = field.offset + interpolate(point, field.frames[frame()]);
    const place = data.axes.map((_, axis) => coordinateText(interpolate(point, points, 3, axis), axis)).join(", ");
    const finest = field.absolute ? -3 : Math.floor(Math.log10(Math.abs(value) || 1)) - 3;
    const last = Math.max(field.lastPlace ?? finest, finest);  // no more digits than the error leaves
    const rounded = Math.round(value / 10 ** last) * 10 ** last;
    return `${field.absolute ? rounded.toFixed(Math.max(0, -last)) : short(rounded)} ${field.unit} at ${place}, in ${point.region}`;
  };
  element("peak").textContent = peak ? `○ ${field.absolute ? "Hottest" : "Highest"} node: ${describe(peak)}` : "";
  element("probe").textContent = probe ? `□ Probe: ${describe(probe)}` : "";
  renderWindow.render();
  annotate();
}

// From a stretched point to pixels of the overlay, and a depth.
function projection() {
  const ahead = camera.getDirectionOfProjection();
  const focus = camera.getFocalPoint();
  const side = cross(ahead, camera.getViewUp());
  const right = side.map((x) => x / Math.hypot(...side));
  const up = cross(right, ahead);
  const width = overlay.clientWidth;
  const height = overlay.clientHeight;
  const zoom = height / 2 / camera.getParallelScale();
  return (point) => {
    const offset = XYZ.map((k) => point[k] - focus[k]);
    return [width / 2 + zoom * dot(offset, right), height / 2 - zoom * dot(offset, up), dot(offset, ahead)];
  };
}

function annotate() {
  if (!drawn) return;
  const ratio = window.devicePixelRatio;
  const pen = overlay.getContext("2d");
  const screen = projection();
  const scale = stretch();
  Object.assign(overlay, { width: ratio * overlay.clientWidth, height: ratio * overlay.clientHeight });
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: "13px sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: "#1c2430" });
  const corner = (signs, axis) => screen(XYZ.map((k) => signs[k] * (k === axis ? scale[k] * data.spans[k] : drawn.sizes[k]) / 2));
  const middle = screen([0, 0, 0]);
  data.axes.forEach((_, axis) => {  // an arrow along the outermost edge of the bounding box
    const edges = [[1, 1], [1, -1], [-1, 1], [-1, -1]].map((signs) =>
      [-1, 1].map((end) => corner([...signs.slice(0, axis), end, ...signs.slice(axis)], axis)));
    const run = [0, 1].map((k) => edges[0][1][k] - edges[0][0][k]);
    const size = Math.hypot(...run);
    if (size < 12) return;
    let out = [-run[1] / size, run[0] / size];
    if (out[1] - 0.2 * out[0] < 0) out = out.map((x) => -x);
    const reach = ([start]) => (start[0] - middle[0]) * out[0] + (start[1] - middle[1]) * out[1];
    const [start] = edges.reduce((a, b) => (reach(b) > reach(a) ? b : a));
    const angle = Math.atan2(run[1], run[0]);
    pen.save();
    pen.translate(start[0] + 9 * out[0], start[1] + 9 * out[1]);
    pen.rotate(angle);
    pen.strokeStyle = "#66707d";
    pen.stroke(new Path2D(`M0 0H${size}m-8 -3l8 3l-8 3`));
    pen.restore();
    pen.save();
    pen.translate(start[0] + run[0] / 2 + 22 * out[0], start[1] + run[1] / 2 + 22 * out[1]);
    pen.rotate(Math.cos(angle) < -1e-6 ? angle + Math.PI : angle);
    pen.fillText(data.rulers[axis], 0, 0);
    pen.restore();
  });
  for (const [point, shape] of [[peak, "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0 -14 0"], [probe, "m-5 -5h10v10h-10z"]]) {
    if (!point) continue;
    const place = placing();
    const [x, y] = screen(XYZ.map((k) => point.parts.reduce((sum, [vertex, weight]) => sum + weight * place(vertex)[k], 0)));
    for (const [strokeStyle, lineWidth] of [["white", 4], ["black", 2]]) {
      Object.assign(pen, { strokeStyle, lineWidth }).stroke(new Path2D(`M${x} ${y}${shape}`));
    }
  }
}

// Frames the box around the part, with room for its rulers and for any deformation.
function fit() {
  const { sizes } = drawn;
  const ahead = camera.getDirectionOfProjection();
  const side = cross(ahead, camera.getViewUp());
  const right = side.map((x) => x / Math.hypot(...side));
  const extent = (direction) => dot(direction.map(Math.abs), sizes);
  const room = (pixels) => Math.max(pixels - 2 * RULER_ROOM, pixels / 2);
  const perPixel = Math.max(extent(cross(right, ahead)) / room(overlay.clientHeight), extent(right) / room(overlay.clientWidth));
  camera.setFocalPoint(0, 0, 0);
  camera.setPosition(...ahead.map((x) => -3 * Math.hypot(...sizes) * x));
  camera.setParallelScale(perPixel * overlay.clientHeight / 2);
  renderer.resetCameraClippingRange();
  framed = cameraState();
  showReadouts();
}

const cameraState = () => String([camera.getPosition(), camera.getFocalPoint(), camera.getParallelScale()]);

function home() {
  camera.setFocalPoint(0, 0, 0);
  camera.setPosition(...data.camera[2]);
  camera.setViewUp(...data.camera[1]);
  fit();
}

camera.setParallelProjection(true);
camera.onModified(() => {  // lines are lifted by a pixel, or the surface would swallow them
  const pixel = 2 * camera.getParallelScale() / overlay.clientHeight;
  for (const actor of [outline, undeformed]) actor.setPosition(...camera.getDirectionOfProjection().map((x) => -pixel * x));
  annotate();
});
new ResizeObserver(() => {
  window.dispatchEvent(new Event("resize"));  // VTK.js watches the window alone
  if (framed === cameraState()) fit();  // nobody has moved it
  else annotate();
}).observe(overlay);
for (const actor of [surface, outline, undeformed]) actor.getMapper().getInputData().getPointData().setNormals(null);
surface.getMapper().set({ scalarRange: [0, 1], useLookupTableScalarRange: false, interpolateScalarsBeforeMapping: true });
// VTK.js drops the first move after a pause, which is every move where frames are slow.
const interactor = renderWindow.getInteractor();
interactor.onStartMouseMove((event) => interactor.getInteractorStyle().handleMouseMove(event));
element("home").addEventListener("click", home);
element("whole-range").addEventListener("click", () => {
  forgetColourRange();
  recolour();
});
element("controls").addEventListener("submit", (event) => event.preventDefault());
element("controls").addEventListener("input", ({ target }) => {
  if (target.id === "share" && cutAxis() < 0) element("cut").selectedIndex = 1;
  if (["array", "logarithmic"].includes(target.id)) forgetColourRange();
  if (["array", "logarithmic", "colour-low", "colour-high"].includes(target.id) || (target.id === "time" && !magnification())) recolour();
  else rebuild();
  if (target.id.startsWith("stretch")) fit();
});
let pressed;
overlay.parentElement.addEventListener("pointerdown", (event) => { pressed = event; }, true);
overlay.parentElement.addEventListener("pointerup", ({ clientX, clientY }) => {
  if (!pressed || Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > 3) return;
  const box = overlay.getBoundingClientRect();
  const screen = projection();
  const pixels = drawn.vertices.map((_, i) => screen(drawn.points.subarray(3 * i, 3 * i + 3)));
  const hit = pick(drawn.triangles, (i) => pixels[i], clientX - box.left, clientY - box.top);
  probe = hit && { parts: hit.corners.map((i, k) => [drawn.vertices[i], hit.weights[k]]), region: drawn.owners[hit.corners[0]] };
  showReadouts();
}, true);
rebuild();
home();
document.body.dataset.ready = "yes";
