// The graph of junctions and dead ends, and each one's closeness centrality in it.
import type { Vertex } from './plane.ts';

/** Junction j's neighbours are `neighbours[starts[j]]` up to `neighbours[starts[j + 1]]`. */
export interface StreetGraph {
  /** The streets that pass through each junction, by their places among those given. */
  readonly streets: number[][];
  readonly starts: Uint32Array;
  readonly neighbours: Uint32Array;
}

/** Streets meet where they share a vertex. Only the vertices that `keeps` accepts are part of the graph. */
export function streetGraph(streets: readonly Vertex[][], keeps: (at: Vertex) => boolean): StreetGraph {
  interface Node {
    readonly links: Set<Node>;
    readonly streets: number[];
    junction?: number;
  }
  // By x and then y, which is several times faster than by text made of both.
  const nodes = new Map<number, Map<number, Node>>();
  const nodeAt = (at: Vertex): Node | undefined => {
    const known = nodes.get(at.x)?.get(at.y);
    if (known || !keeps(at)) return known;
    const node: Node = { links: new Set(), streets: [] };
    nodes.set(at.x, (nodes.get(at.x) ?? new Map()).set(at.y, node));
    return node;
  };
  streets.forEach((vertices, street) => {
    let before: Node | undefined;
    for (const at of vertices) {
      const node = nodeAt(at);
      node?.streets.push(street);
      if (node && before && node !== before) {
        node.links.add(before);
        before.links.add(node);
      }
      before = node;
    }
  });

  const junctions = [...nodes.values()]
    .flatMap((column) => [...column.values()])
    .filter(({ links }) => links.size > 0 && links.size !== 2);
  junctions.forEach((node, junction) => {
    node.junction = junction;
  });
  const starts = new Uint32Array(junctions.length + 1);
  const neighbours: number[] = [];
  junctions.forEach((node, junction) => {
    for (let next of node.links) {
      for (let before = node; next.junction === undefined; ) {
        const [one, other] = next.links;
        [before, next] = [next, one === before ? other : one];
      }
      neighbours.push(next.junction);
    }
    starts[junction + 1] = neighbours.length;
  });
  return { streets: junctions.map((node) => node.streets), starts, neighbours: new Uint32Array(neighbours) };
}

/**
 * The closeness of junctions [from, to), counting each street between two junctions as one step. It is scaled by
 * the share of the graph that is reached (Wasserman and Faust, 1994), so that a lone courtyard does not rank first.
 */
export function closeness({ starts, neighbours }: StreetGraph, from: number, to: number): Float64Array {
  const count = starts.length - 1;
  const queue = new Uint32Array(count);
  const seenFrom = new Int32Array(count).fill(-1);
  const scores = new Float64Array(to - from);
  for (let source = from; source < to; source++) {
    queue[0] = source;
    seenFrom[source] = source;
    let reached = 1;
    let total = 0;
    for (let next = 0, steps = 1; next < reached; steps++) {
      const levelEnd = reached;
      for (; next < levelEnd; next++) {
        for (let at = starts[queue[next]], end = starts[queue[next] + 1]; at < end; at++) {
          const other = neighbours[at];
          if (seenFrom[other] === source) continue;
          seenFrom[other] = source;
          queue[reached++] = other;
        }
      }
      total += steps * (reached - levelEnd);
    }
    scores[source - from] = total > 0 ? (reached - 1) ** 2 / (total * (count - 1)) : 0;
  }
  return scores;
}
