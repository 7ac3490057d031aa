// Snappy, by Google's format description. Coordinates compress into long literals or into very short runs, and
// the libraries copy both a byte at a time, into memory of their own. This copies words, into the caller's.
import { copyBytes, viewOf } from '../../bytes.ts';

/** Up to this, a call costs more than a loop. */
const LONG_RUN = 64;
/** Short runs are copied in whole words, which may pass their end by this much. */
const OVERRUN = 16;

const damaged = (): Error => new Error('its snappy data is damaged');

/** Fills `output`, which must be just as long as the data says. */
export function expandSnappy(input: Uint8Array, output: Uint8Array): void {
  const source = viewOf(input);
  const target = viewOf(output);
  const inputEnd = input.length | 0;
  const outputEnd = output.length | 0;
  let from = 0;
  let to = 0;
  while (input[from++] > 0x7f);

  while (from < inputEnd) {
    const tag = input[from++];
    let length = (tag >> 2) + 1;
    if ((tag & 3) === 0) {
      if (length > 60) {
        const size = length - 60;
        length = 0;
        for (let place = 0; place < size; place++) length |= input[from++] << (8 * place);
        length = (length + 1) | 0;
      }
      if (length <= 0 || length > inputEnd - from || length > outputEnd - to) throw damaged();
      if (length <= LONG_RUN && from + length + OVERRUN <= inputEnd && to + length + OVERRUN <= outputEnd) {
        for (let done = 0; done < length; done += 8) {
          target.setInt32(to + done, source.getInt32(from + done, true), true);
          target.setInt32(to + done + 4, source.getInt32(from + done + 4, true), true);
        }
      } else copyBytes(input.subarray(from, from + length), output, to);
      from += length;
    } else {
      let distance: number;
      if ((tag & 3) === 1) {
        length = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | input[from++];
      } else if ((tag & 3) === 2) {
        distance = source.getUint16(from, true);
        from += 2;
      } else {
        distance = source.getInt32(from, true);
        from += 4;
      }
      if (distance <= 0 || distance > to || length > outputEnd - to) throw damaged();
      const earlier = to - distance;
      if (distance >= 4 && to + length + OVERRUN <= outputEnd) {
        for (let done = 0; done < length; done += 8) {
          target.setInt32(to + done, target.getInt32(earlier + done, true), true);
          target.setInt32(to + done + 4, target.getInt32(earlier + done + 4, true), true);
        }
      } else for (let done = 0; done < length; done++) output[to + done] = output[earlier + done];
    }
    to += length;
  }
  if (from !== inputEnd || to !== outputEnd) throw damaged();
}
