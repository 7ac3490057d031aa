import { expect, test } from 'vitest';
import { decodeParcel, encodeParcel } from './parcel.ts';

const parcel = {
  text: 'é',
  numbers: [Number.NaN, -Infinity, 1.5],
  inner: { bytes: Uint8Array.of(1, 2, 3), values: Float64Array.of(0.1, -0) },
};

test('a parcel comes back as it went in, from any offset', () => {
  const bytes = encodeParcel(parcel);
  const shifted = new Uint8Array([0, ...bytes]).subarray(1);
  expect([decodeParcel(bytes, 'x'), decodeParcel(shifted, 'x')]).toEqual([parcel, parcel]);
  expect(decodeParcel(encodeParcel(undefined), 'x')).toBeUndefined();
});

test('a parcel cut anywhere is refused by name', () => {
  const bytes = encodeParcel(parcel);
  for (let length = 0; length < bytes.length; length++) {
    expect(() => decodeParcel(bytes.subarray(0, length), 'part 3')).toThrow(
      'part 3: the stored data is cut or damaged',
    );
  }
});

test('a newer version is refused by its number', () => {
  const bytes = encodeParcel(parcel);
  bytes[4] = 9;
  expect(() => decodeParcel(bytes, 'x')).toThrow('format version 9 is newer');
});

test('a Buffer is stored as its bytes, wherever it is', () => {
  const around = (bytes) => ({ bytes, list: [1, bytes, { bytes }] });
  expect(encodeParcel(around(Buffer.from('abc')))).toEqual(encodeParcel(around(Uint8Array.of(97, 98, 99))));
  expect(decodeParcel(encodeParcel(Buffer.from('a')), 'it')).toEqual(Uint8Array.of(97));
});
