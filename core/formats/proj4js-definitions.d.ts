declare module 'proj4js-definitions' {
  /** Pairs of "EPSG:code" and a PROJ string. */
  const definitions: readonly (readonly [string, string])[];
  export default definitions;
}
