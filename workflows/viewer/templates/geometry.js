// Arrays and geometry, with no knowledge of the page. A vertex lies between two nodes: [first, second, fraction].

async function unpack(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(reader).arrayBuffer());
}

function sample(values, [first, second, fraction], width = 1, column = 0) {
  const start = values[width * first + column];
  return start + fraction * (values[width * second + column] - start);
}

// A box is split from its lowest node, and so is each face: neighbours then agree however they are turned.
function tetrahedra(nodes) {
  if (nodes.length === 4) return [nodes];
  const lowest = (list) => list.indexOf(Math.min(...list));
  const apex = lowest(nodes);
  const farFaces = [[1, 3, 7, 5], [2, 3, 7, 6], [4, 5, 7, 6]];
  return farFaces.flatMap((corners) => {
    const face = corners.map((i) => nodes[i ^ apex]);
    const [a, b, c, d] = face.map((_, i) => face[(i + lowest(face)) % 4]);
    return [[nodes[apex], a, b, c], [nodes[apex], a, c, d]];
  });
}

// Triangles where a plane cuts the cells of a region, as a list of vertices.
function section(cells, nodesPerCell, blocks, height) {
  const crossing = (a, b) => (height(b) === 0 ? [b, b, 0] : [a, b, height(a) / (height(a) - height(b))]);
  const vertices = [];
  for (let start = 0; start < cells.length; start += nodesPerCell) {
    let under = 0;
    for (let i = 0; i < nodesPerCell; i++) under += height(cells[start + i]) < 0;
    if (under === 0 || under === nodesPerCell) continue;
    for (const nodes of blocks.flatMap((block) => tetrahedra(block.map((i) => cells[start + i])))) {
      const below = nodes.filter((n) => height(n) < 0);
      const above = nodes.filter((n) => height(n) >= 0);
      const cuts = below.flatMap((a) => above.map((b) => crossing(a, b)));
      if (cuts.length >= 3) vertices.push(cuts[0], cuts[1], cuts[2]);
      if (cuts.length === 4) vertices.push(cuts[1], cuts[3], cuts[2]);
    }
  }
  return vertices;
}

// The edges that belong to one triangle alone, as pairs of positions in the list of vertices.
function rim(vertices) {
  const open = new Map();
  vertices.forEach((vertex, i) => {
    const next = i % 3 === 2 ? i - 2 : i + 1;
    const key = [vertex, vertices[next]].map(([a, b]) => `${a} ${b}`).sort().join();
    if (String(vertex) === String(vertices[next])) return;  // an edge of no length
    if (open.has(key)) open.delete(key);
    else open.set(key, [i, next]);
  });
  return [...open.values()].flat();
}

// The nearest triangle under a pixel, and the weights of its corners. `screen` gives [x, y, depth].
function pick(triangles, screen, x, y) {
  let best = null;
  for (let i = 0; i < triangles.length; i += 3) {
    const corners = [triangles[i], triangles[i + 1], triangles[i + 2]];
    const [a, b, c] = corners.map(screen);
    const areas = [[b, c], [c, a], [a, b]].map(([p, q]) => (p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x));
    const weights = areas.map((area) => area / (areas[0] + areas[1] + areas[2]));
    if (!weights.every((weight) => weight >= -1e-6)) continue;
    const depth = weights[0] * a[2] + weights[1] * b[2] + weights[2] * c[2];
    if (!best || depth < best.depth) best = { corners, weights, depth };
  }
  return best;
}

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
