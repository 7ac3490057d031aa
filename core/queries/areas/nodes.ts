import { drawOf } from '../../partition/sample.ts';

/** Finds nodes by id. A Map would stop at 2^24 of them, and take several times the memory. */
export class NodeTable {
  /** id, lon, lat, id, lon, lat… */
  readonly #nodes: Float64Array;
  /** A node's place in `nodes`, plus 1; 0 where empty. */
  readonly #slots: Uint32Array;

  constructor(parcels: readonly Float64Array[]) {
    const nodes = new Float64Array(parcels.reduce((sum, { length }) => sum + length, 0));
    let length = 0;
    for (const parcel of parcels) {
      nodes.set(parcel, length);
      length += parcel.length;
    }
    this.#nodes = nodes;
    this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(length / 2 + 2)));
    for (let at = 0; at < length; at += 3) this.#slots[this.#slotOf(nodes[at])] = at + 1;
  }

  /** Adds the node's longitude and latitude to `path`, and says whether there is such a node. */
  addTo(path: number[], id: number): boolean {
    const at = this.#slots[this.#slotOf(id)];
    if (at > 0) path.push(this.#nodes[at], this.#nodes[at + 1]);
    return at > 0;
  }

  #slotOf(id: number): number {
    const last = this.#slots.length - 1;
    let slot = drawOf(id) & last;
    while (this.#slots[slot] > 0 && this.#nodes[this.#slots[slot] - 1] !== id) slot = (slot + 1) & last;
    return slot;
  }
}
