export const MIB = 2 ** 20;

/** Each is far above real use, and input past it is refused by name. docs/limits.md lists them. */
export const LIMITS = {
  /** One row of a points file, quoted line breaks included. */
  lineBytes: 16 * MIB,
  columns: 10_000,
  /** Depth of JSON, XML and geometry collections. */
  nesting: 64,
  /** Over all the regions of one index. */
  vertices: 20_000_000,
  /** A file that must be held whole, as stored and once expanded. */
  fileInMemoryBytes: 1024 * MIB,
  /** The memory of one partition's task, or of an index's build. WebAssembly's addresses have 32 bits. */
  kernelBytes: 4096 * MIB,
  /** One gRPC message, in either direction. */
  messageBytes: 64 * MIB,
  /** Of one server. Calls include streams. */
  openCalls: 4096,
  openStreams: 1024,
  /** The requests and answers that one server holds, unless TRIXEL_CAPACITY_MIB says otherwise. */
  heldBytes: 256 * MIB,
  partitions: 1024,
  threads: 256,
} as const;
