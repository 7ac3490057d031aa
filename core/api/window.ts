import * as z from 'zod';
import { withRules } from './rules.ts';
import { durationSchema, parseDuration } from './units.ts';

const MOST_PANES = 3600;
const LONGEST_WINDOW = parseDuration('3660d');

export interface WindowSpec {
  readonly size: string;
  readonly slide?: string;
}

/** In milliseconds. A pane is the longest stretch that no window's start or end falls inside. */
export function windowLengths(window: WindowSpec): { size: number; slide: number; pane: number } {
  const size = parseDuration(window.size);
  const slide = parseDuration(window.slide ?? window.size);
  let pane = size;
  for (let rest = slide; rest > 0; ) [pane, rest] = [rest, pane % rest];
  return { size, slide, pane };
}

/** `parseDuration` in CEL, whose own durations have no days. */
const celMilliseconds = (text: string): string =>
  `double(${text}.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (${text}.endsWith('ms') ? 1.0 : ${text}.endsWith('s') ? 1e3 : ${text}.endsWith('m') ? 6e4 : ${text}.endsWith('h') ? 36e5 : 864e5) + 0.5`;

/** A rule on `size` and `slide` in milliseconds. It passes lengths that another rule refuses. */
function lengthsRule(message: string, cel: string, holds: (size: number, slide: number, pane: number) => boolean) {
  const sane = `whole < ${LONGEST_WINDOW + 1}.0 && step < ${LONGEST_WINDOW + 1}.0 && whole >= 1.0 && step >= 1.0`;
  return {
    message,
    cel: `!has(self.slide) || [${celMilliseconds('self.size')}].all(whole, [${celMilliseconds('self.slide')}].all(step, !(${sane}) || ${cel}))`,
    holds(window: WindowSpec) {
      const { size, slide, pane } = windowLengths(window);
      return !(isLength(size) && isLength(slide)) || holds(size, slide, pane);
    },
  };
}

const isLength = (milliseconds: number): boolean => milliseconds >= 1 && milliseconds <= LONGEST_WINDOW;

const lengthSchema = withRules(durationSchema, [
  {
    message: 'a window and its slide run from 1ms to 3660d',
    cel: `[${celMilliseconds('self')}].all(length, length >= 1.0 && length < ${LONGEST_WINDOW + 1}.0)`,
    holds: (text) => !durationSchema.safeParse(text).success || isLength(parseDuration(text)),
  },
]);

// CEL has no gcd. The number of panes is the least n for which n slides make whole windows, so try every n allowed.
const SIDE = Math.sqrt(MOST_PANES);
const celCounting = `[${Array.from({ length: SIDE }, (_, number) => number).join(',')}]`;

export const windowSchema = withRules(
  z.strictObject({
    size: lengthSchema.describe('How long each window is, such as 10s. Windows are aligned to the epoch.'),
    slide: lengthSchema.optional().describe('How far apart windows start. If absent, each starts as the last ends.'),
  }),
  [
    lengthsRule('slide must not be longer than size', 'int(step) <= int(whole)', (size, slide) => slide <= size),
    lengthsRule(
      `size may be at most ${MOST_PANES} panes, where a pane is the longest time that divides both size and slide`,
      `${celCounting}.exists(i, ${celCounting}.exists(j, (i * ${SIDE} + j + 1) * int(step) % int(whole) == 0))`,
      (size, _slide, pane) => size / pane <= MOST_PANES,
    ),
  ],
);
