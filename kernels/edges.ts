// AssemblyScript. Lists the edges of rings, as `Edges` in core/index/edges.ts has them.
import { List, listOf } from './common/memory';

/** A slot's lowest bits are some more bits of the hash, which spare most looks at an edge that is not the same. */
const TAG_BITS: i32 = 4;

export let coordinates = changetype<List<f64>>(0);
export let list = changetype<List<i32>>(0);
export let owners = changetype<List<i32>>(0);
export let count = 0;
/** The latest edge with each hash. One that is forgotten is merely listed twice. */
let slots = changetype<List<i32>>(0);
let slotMask = 0;
/** 1 at each listed edge that has one polygon so far. */
let unshared = changetype<List<u8>>(0);

/** Once for an instance, whose memory is still all zero. The caller then fills `coordinates`. */
export function open(vertices: i32, slotCount: i32): void {
  coordinates = listOf<f64>(2 * vertices);
  list = listOf<i32>(vertices);
  owners = listOf<i32>(2 * vertices);
  unshared = listOf<u8>(vertices);
  slots = listOf<i32>(slotCount);
  slotMask = slotCount - 1;
}

function addressOf(vertex: i32): usize {
  return changetype<usize>(coordinates.from(2 * vertex));
}

function same(a: i32, b: i32): bool {
  return i64x2.all_true(f64x2.eq(v128.load(addressOf(a)), v128.load(addressOf(b))));
}

/** Whether `other` is a listed edge between the same vertices, which has one polygon so far, and not this one. */
function isTwin(other: i32, edge: i32, polygon: i32): bool {
  if (other < 0 || unshared[other] === 0 || owners[2 * other] === polygon) return false;
  const reversed = i32(same(edge, other + 1));
  return same(edge, other + reversed) && same(edge + 1, other + 1 - reversed);
}

function hashOf(vertex: i32): i32 {
  const at = addressOf(vertex);
  const x = (load<i32>(at) ^ load<i32>(at, 4)) * 0x9e3779b1;
  const mixed = (x ^ (x >>> 16) ^ load<i32>(at, 8) ^ load<i32>(at, 12)) * 0x85ebca6b;
  return mixed ^ (mixed >>> 15);
}

/** Gives -1 if there is none, and then remembers this edge. */
function findTwin(edge: i32, polygon: i32): i32 {
  const hash = hashOf(edge) + hashOf(edge + 1);
  const slot = hash & slotMask;
  const tag = hash >>> (32 - TAG_BITS);
  const other = slots[slot] >> TAG_BITS;
  if (slots[slot] - (other << TAG_BITS) === tag && isTwin(other, edge, polygon)) return other;
  slots[slot] = (edge << TAG_BITS) | tag;
  return -1;
}

export function addRing(start: i32, end: i32, polygon: i32): void {
  let empty = true;
  let twin = -1;
  for (let edge = start; edge < end - 1; edge++) {
    // A repeated vertex adds nothing, unless the ring is no more than that point.
    if (same(edge, edge + 1) && !(empty && edge === end - 2)) continue;
    empty = false;
    // A neighbour mostly runs along the same border the other way.
    twin = isTwin(twin - 1, edge, polygon) ? twin - 1 : findTwin(edge, polygon);
    if (twin >= 0) {
      owners[2 * twin + 1] = polygon;
      unshared[twin] = 0;
    } else {
      unshared[edge] = 1;
      owners[2 * edge] = polygon;
      owners[2 * edge + 1] = polygon;
      list[count++] = edge;
    }
  }
}
