import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { layOutGraph } from '../../src/analysis/graph-layout';
import { DirectedGraph } from '../../src/collections/directed-graph';
import {
  components,
  cycleGroups,
  entryPoints,
  walkDepthFirst,
} from '../../src/collections/graph-components';
import { deadEnds, pathsBetween, reach } from '../../src/collections/graph-paths';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const sorted = (numbers) => [...numbers].sort((a, b) => a - b);
const sortedGroups = (groups) => [...new Set(groups.map((group) => sorted(group).join()))].sort();

/** Small graphs with loops and parallel edges, and two of their vertices. */
const samples = fc.integer({ min: 1, max: 9 }).chain((count) => {
  const vertex = fc.nat(count - 1);
  return fc.record({
    vertices: fc.constant(range(count)),
    edges: fc.array(fc.record({ from: vertex, to: vertex }), { maxLength: 18, size: 'max' }),
    a: vertex,
    b: vertex,
  });
});

/** The naive model: all distances, by Floyd and Warshall. */
function distances(vertices, edges) {
  const d = vertices.map((from) => vertices.map((to) => (from === to ? 0 : Infinity)));
  for (const { from, to } of edges) d[from][to] = Math.min(d[from][to], 1);
  for (const k of vertices)
    for (const i of vertices)
      for (const j of vertices) d[i][j] = Math.min(d[i][j], d[i][k] + d[k][j]);
  return d;
}

const holds = (title, check, numRuns = 500) =>
  test(title, () =>
    fc.assert(
      fc.property(
        samples,
        (sample) =>
          void check({
            ...sample,
            graph: DirectedGraph.of(sample.vertices, sample.edges),
            d: distances(sample.vertices, sample.edges),
          }),
      ),
      { seed: 4, numRuns },
    ),
  );

describe('against a naive model', () => {
  holds('the edges of a vertex, parallel ones and loops too', ({ graph, edges, a }) => {
    expect([...graph.edgesOf(a, 'out')]).toEqual(
      range(edges.length).filter((edge) => edges[edge].from === a),
    );
    expect([...graph.edgesOf(a, 'in')]).toEqual(
      range(edges.length).filter((edge) => edges[edge].to === a),
    );
    for (const [child, parallel] of graph.neighbours(a, 'out'))
      expect(parallel).toEqual(
        range(edges.length).filter((edge) => edges[edge].from === a && edges[edge].to === child),
      );
  });

  holds('an induced subgraph keeps the attributes', ({ graph, vertices, edges, a }) => {
    const kept = vertices.filter((vertex) => vertex >= a).reverse();
    const part = graph.induced(kept);
    expect([...part.vertices]).toEqual(kept);
    expect(part.edges.length).toBe(edges.filter(({ from, to }) => from >= a && to >= a).length);
    expect([...part.edges]).toEqual(
      range(part.edges.length).map((edge) => ({
        from: kept[part.tails[edge]],
        to: kept[part.heads[edge]],
      })),
    );
  });

  holds(
    'descendants and ancestors, nearest first and within a depth',
    ({ graph, vertices, d, a, b }) => {
      const found = reach(graph, [a], ['out']);
      expect(sorted(found)).toEqual(vertices.filter((vertex) => d[a][vertex] < Infinity));
      expect(found.map((vertex) => d[a][vertex])).toEqual(
        sorted(found.map((vertex) => d[a][vertex])),
      );
      expect(sorted(reach(graph, [a, b], ['in'], 2))).toEqual(
        vertices.filter((vertex) => d[vertex][a] <= 2 || d[vertex][b] <= 2),
      );
    },
  );

  holds('the paths between two vertices', ({ graph, vertices, edges, d, a, b }) => {
    const paths = pathsBetween(graph, a, b);
    if (d[a][b] === Infinity) return expect(paths).toBeNull();
    expect(paths.shortest).toHaveLength(d[a][b] + 1);
    expect([paths.shortest[0], paths.shortest.at(-1)]).toEqual([a, b]);
    for (const [step, to] of paths.shortest.slice(1).entries())
      expect(edges).toContainEqual({ from: paths.shortest[step], to });
    const onward = distances(
      vertices,
      edges.filter(({ from, to }) => from !== b && to !== a),
    );
    expect(sorted(paths.all)).toEqual(
      vertices.filter((vertex) => onward[a][vertex] + onward[vertex][b] < Infinity),
    );
  });

  holds('cycle groups', ({ graph, vertices, edges, d }) => {
    const onCycle = vertices.filter((vertex) =>
      edges.some(({ from, to }) => from === vertex && d[to][vertex] < Infinity),
    );
    expect(sortedGroups(cycleGroups(graph))).toEqual(
      sortedGroups(
        onCycle.map((one) => vertices.filter((other) => d[one][other] + d[other][one] < Infinity)),
      ),
    );
  });

  holds('components', ({ graph, vertices, edges }) => {
    const d = distances(vertices, [
      ...edges,
      ...edges.map(({ from, to }) => ({ from: to, to: from })),
    ]);
    expect(sortedGroups(components(graph))).toEqual(
      sortedGroups(vertices.map((one) => vertices.filter((other) => d[one][other] < Infinity))),
    );
  });

  holds('entry points and sinks', ({ graph, vertices, edges, d }) => {
    const isEntry = (vertex) =>
      vertices.every(
        (other) =>
          d[other][vertex] === Infinity || (d[vertex][other] < Infinity && other >= vertex),
      );
    expect(entryPoints(graph)).toEqual(vertices.filter(isEntry));
    expect(deadEnds(graph, 'out')).toEqual(
      vertices.filter((vertex) => edges.every(({ from }) => from !== vertex)),
    );
  });

  holds(
    'back edges lie on cycles, and leave none when they go',
    ({ graph, vertices, edges, d }) => {
      const { backEdges } = walkDepthFirst(graph);
      const rest = edges.filter((_, edge) => !backEdges.has(edge));
      const without = distances(vertices, rest);
      expect(
        [...backEdges].filter((edge) => d[edges[edge].to][edges[edge].from] === Infinity),
      ).toEqual([]);
      expect(rest.filter(({ from, to }) => without[to][from] < Infinity)).toEqual([]);
    },
  );

  holds(
    'a layout keeps boxes apart, and each edge runs from its tail to its head',
    ({ vertices, edges, a }) => {
      const links = [...new Map(edges.map((edge) => [`${edge.from} ${edge.to}`, edge])).values()];
      const extents = vertices.map((vertex) => ({
        width: 40 + ((vertex * 37) % 90),
        height: 20 + ((vertex * 53) % 70),
      }));
      const layout = layOutGraph({ sideways: a % 2 === 0, boxes: extents, links });
      const boxes = layout.boxes.map((corner, index) => ({ ...corner, ...extents[index] }));
      const touches = ([x, y], box, margin) =>
        x >= box.x - margin &&
        x <= box.x + box.width + margin &&
        y >= box.y - margin &&
        y <= box.y + box.height + margin;
      for (const one of boxes) {
        expect(touches([one.x + one.width, one.y + one.height], { ...layout, x: 0, y: 0 }, 0)).toBe(
          true,
        );
        expect(
          boxes.filter(
            (other) =>
              one.x < other.x + other.width &&
              other.x < one.x + one.width &&
              one.y < other.y + other.height &&
              other.y < one.y + one.height,
          ),
        ).toEqual([one]);
      }
      for (const [index, { from, to }] of links.entries()) {
        const points = Array.from(
          layout.links[index].path.matchAll(/(-?\d+) (-?\d+)/g),
          ([, x, y]) => [Number(x), Number(y)],
        );
        expect([touches(points[0], boxes[from], 1), touches(points.at(-1), boxes[to], 1)]).toEqual([
          true,
          true,
        ]);
        expect(points.filter((point) => boxes.some((box) => touches(point, box, -2)))).toEqual([]);
      }
    },
    150,
  );
});

test('a chain of 200,000 vertices, closed to a ring, overflows nothing', () => {
  const vertices = range(200_000);
  const graph = DirectedGraph.of(
    vertices,
    vertices.map((from) => ({ from, to: (from + 1) % vertices.length })),
  );
  expect(reach(graph, [0], ['in'])).toHaveLength(200_000);
  expect(pathsBetween(graph, 0, 199_999).shortest).toHaveLength(200_000);
  expect(
    [cycleGroups(graph), components(graph)].map((groups) => groups.map(({ length }) => length)),
  ).toEqual([[200_000], [200_000]]);
  expect([entryPoints(graph), [...walkDepthFirst(graph).backEdges]]).toEqual([[0], [199_999]]);
});
