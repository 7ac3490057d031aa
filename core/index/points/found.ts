/** What a search found. It grows as needed and is refilled by the next search, so searching allocates nothing. */
export class Found {
  length = 0;
  /** Each point's place in the index's input. */
  places = new Uint32Array(64);
  distances = new Float64Array(64);

  add(place: number, distance: number): void {
    if (this.length === this.places.length) this.#grow();
    this.places[this.length] = place;
    this.distances[this.length++] = distance;
  }

  /** Nearest first, and the earlier of two as near. */
  sortByDistance(): void {
    this.#sort(true);
  }

  sortByPlace(): void {
    this.#sort(false);
  }

  /** Shell's sort, on Sedgewick's steps. The short lists of most searches get just its last, plain pass. */
  #sort(byDistance: boolean): void {
    const { places, distances, length } = this;
    for (let power = Math.max(0, (29 - Math.clz32(length)) >> 1); power >= 0; power--) {
      const step = power === 0 ? 1 : (1 << (2 * power)) + (3 << (power - 1)) + 1;
      for (let next = step; next < length; next++) {
        const place = places[next];
        const distance = distances[next];
        let at = next;
        for (; at >= step; at -= step) {
          const before = distances[at - step];
          if (byDistance && before !== distance ? before < distance : places[at - step] < place) break;
          places[at] = places[at - step];
          distances[at] = before;
        }
        places[at] = place;
        distances[at] = distance;
      }
    }
  }

  #grow(): void {
    const { places, distances, length } = this;
    this.places = new Uint32Array(2 * length);
    this.distances = new Float64Array(2 * length);
    this.places.set(places);
    this.distances.set(distances);
  }
}
