export const boxRing = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];

/** A polygon feature. `properties` may be just its id. */
export const polygon = (properties, ...rings) => ({
  type: 'Feature',
  properties: typeof properties === 'string' ? { id: properties } : properties,
  geometry: { type: 'Polygon', coordinates: rings },
});

export const collection = (...features) => JSON.stringify({ type: 'FeatureCollection', features });
