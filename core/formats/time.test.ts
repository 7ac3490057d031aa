import { expect, test } from 'vitest';
import { seeded } from '../../test/support/random.ts';
import { parsePlainTime, parseTime, timeFault } from './time.ts';

test.each([
  ['2008-02-02 15:36:08', '2008-02-02T15:36:08Z'],
  ['20170711 08:53:15+00', '2017-07-11T08:53:15Z'],
  ['2024-02-29T23:30:00.123456-05:30', '2024-03-01T05:00:00.123Z'],
  ['20240229T233000Z', '2024-02-29T23:30:00Z'],
  ['2024-03-01', '2024-03-01T00:00:00Z'],
  ['2024/3/1 7:05 UTC', '2024-03-01T07:05:00Z'],
  ['01.02.2024 10:00', '2024-02-01T10:00:00Z'],
  ['13/02/2024', '2024-02-13T00:00:00Z'],
  ['2/13/2024 12:05:00 AM', '2024-02-13T00:05:00Z'],
  ['Wed Oct 10 20:19:24 +0200 2018', '2018-10-10T18:19:24Z'],
  ['Wed, 10 Oct 2018 20:19:24 GMT', '2018-10-10T20:19:24Z'],
  ['15', '1970-01-01T00:00:15Z'],
  ['1700000000.25', '2023-11-14T22:13:20.250Z'],
  ['1700000000250', '2023-11-14T22:13:20.250Z'],
  ['1700000000250000', '2023-11-14T22:13:20.250Z'],
])('%s is %s', (text, iso) => {
  expect(parseTime(text)).toBe(Date.parse(iso));
});

test.each(['', 'soon', '2023-02-29', '2024-13-01', '2024-01-01 25:00', '2024-01-01 10:61', '1e30'])(
  '%j is no time',
  (text) => {
    expect(parseTime(text)).toBeNaN();
  },
);

test('an ambiguous day and month need the setting, which the fault names', () => {
  expect(parseTime('01/02/2024')).toBeNaN();
  expect(timeFault('01/02/2024')).toContain('--date-order');
  expect([parseTime('01/02/2024', 'dmy'), parseTime('01/02/2024', 'mdy')]).toEqual([
    Date.UTC(2024, 1, 1),
    Date.UTC(2024, 0, 2),
  ]);
});

test('both readers agree with Date on ISO times', () => {
  const random = seeded(4);
  for (let count = 0; count < 3000; count++) {
    const time = Math.floor((random() - 0.3) * 1e10) * 1000 + (count % 2) * (count % 1000);
    const text = new Date(time).toISOString().replace('.000', '');
    expect([parseTime(text), parsePlainTime(Buffer.from(text), 0, text.length)]).toEqual([time, time]);
  }
});
