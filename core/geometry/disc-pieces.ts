// Cuts the unit disc along segments into pieces that none of them crosses. Upright lines through every end and
// every crossing leave slabs, in each of which the segments lie one above another.

/** A slab or a gap this narrow has no area worth counting. */
const HAIR = 1e-12;
export const MOST_PIECES = 1024;

/** A segment is stored from left to right. */
enum Segment {
  Left = 0,
  Right = 1,
  Height = 2,
  Slope = 3,
  Size = 4,
}

/** The area under the upper half of the circle, from 0 to x. */
const underArc = (x: number): number => (x * Math.sqrt(1 - x * x) + Math.asin(x)) / 2;
const onDisc = (x: number): number => Math.min(Math.max(x, -1), 1);

export class DiscPieces {
  /** A point inside each piece, and its share of the disc. */
  readonly x = new Float64Array(MOST_PIECES);
  readonly y = new Float64Array(MOST_PIECES);
  readonly shares = new Float64Array(MOST_PIECES);
  #segments: number[] = [];
  #ends: number[] = [];

  /** Whether any segment has cut the disc. */
  get isCut(): boolean {
    return this.#ends.length > 0;
  }

  cut(ax: number, ay: number, bx: number, by: number): void {
    const dx = bx - ax;
    const dy = by - ay;
    const squared = dx * dx + dy * dy;
    const across = ax * dy - ay * dx;
    const half = Math.sqrt(squared - across * across) / squared;
    const nearest = -(ax * dx + ay * dy) / squared;
    const from = Math.max(nearest - half, 0);
    const to = Math.min(nearest + half, 1);
    if (!(from < to)) return;
    const start = onDisc(ax + from * dx);
    const end = onDisc(to === 1 ? bx : ax + to * dx);
    this.#ends.push(start, end);
    if (Math.abs(end - start) <= HAIR) return;
    this.#segments.push(Math.min(start, end), Math.max(start, end), ay + (dx > 0 ? from : to) * dy, dy / dx);
  }

  /** Calls `take` with the number of pieces, whenever the arrays are full and at the end. The disc is then whole. */
  split(take: (pieces: number) => void): void {
    const segments = this.#segments;
    const ends = this.#ends.sort((a, b) => a - b);
    ends.push(1);
    const waiting: number[] = [];
    for (let at = 0; at < segments.length; at += Segment.Size) waiting.push(at);
    waiting.sort((a, b) => segments[b + Segment.Left] - segments[a + Segment.Left]);
    const open: number[] = [];
    let pieces = 0;

    for (let left = -1, next = 0; next < ends.length; ) {
      if (ends[next] - left <= HAIR) {
        next++;
        continue;
      }
      while (waiting.length > 0 && segments[waiting[waiting.length - 1]] - left <= HAIR)
        open.push(waiting.pop() as number);
      let kept = 0;
      for (const segment of open) if (segments[segment + Segment.Right] - left > HAIR) open[kept++] = segment;
      while (open.length > kept) open.pop();
      const right = this.#order(open, left, ends[next]);

      const middle = (left + right) / 2;
      const arcHeight = Math.sqrt(1 - middle * middle);
      const arcArea = underArc(right) - underArc(left);
      for (let level = 0, floor = -arcHeight, underFloor = -arcArea; level <= open.length; level++) {
        const roof = level < open.length ? this.#heightOf(open[level], middle) : arcHeight;
        const underRoof = level < open.length ? roof * (right - left) : arcArea;
        this.x[pieces] = middle;
        this.y[pieces] = (floor + roof) / 2;
        this.shares[pieces] = (underRoof - underFloor) / Math.PI;
        floor = roof;
        underFloor = underRoof;
        if (++pieces < MOST_PIECES) continue;
        take(pieces);
        pieces = 0;
      }
      left = right;
    }
    if (pieces > 0) take(pieces);
    this.#segments = [];
    this.#ends = [];
  }

  #heightOf(segment: number, x: number): number {
    const segments = this.#segments;
    return segments[segment + Segment.Height] + segments[segment + Segment.Slope] * (x - segments[segment]);
  }

  /** Sorts the open segments from the bottom up, and gives where the slab must end for none of them to cross. */
  #order(open: number[], left: number, most: number): number {
    for (let right = most; ; ) {
      const middle = (left + right) / 2;
      // They are nearly in order from the slab before.
      for (let next = 1; next < open.length; next++) {
        const segment = open[next];
        const height = this.#heightOf(segment, middle);
        let at = next;
        for (; at > 0 && this.#heightOf(open[at - 1], middle) > height; at--) open[at] = open[at - 1];
        open[at] = segment;
      }
      let crossing = right;
      for (let at = 1; at < open.length; at++) {
        const leftGap = this.#heightOf(open[at], left) - this.#heightOf(open[at - 1], left);
        const rightGap = this.#heightOf(open[at], right) - this.#heightOf(open[at - 1], right);
        if (leftGap > -HAIR && rightGap > -HAIR) continue;
        const x = left + ((right - left) * leftGap) / (leftGap - rightGap);
        if (x - left > HAIR && right - x > HAIR) crossing = Math.min(crossing, x);
      }
      if (crossing === right) return right;
      right = crossing;
    }
  }
}
