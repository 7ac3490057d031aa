// From values to colours, on scales that colour-blind readers can follow, and the legend of each.
import { COLOURS } from '../model.ts';
import { element, swatch } from './dom.ts';

/** Cynthia Brewer's yellow-green-blue, red-purple and red-blue schemes (colorbrewer2.org). */
export const AMOUNTS = ['#edf8b1', '#c7e9b4', '#7fcdbb', '#41b6c4', '#1d91c0', '#225ea8', '#0c2c84'];
export const DENSITIES = ['#fa9fb5', '#f768a1', '#dd3497', '#ae017e', '#7a0177', '#49006a'];
const SCORES = ['#2166ac', '#67a9cf', '#d1e5f0', '#f7f7f7', '#fddbc7', '#ef8a62', '#b2182b'];
/** A z score past each is significant at 90, 95 and 99%. */
const Z_LIMITS = [1.645, 1.96, 2.576];

const NOTHING = '#f4f3ee';
const CATEGORIES = Object.values(COLOURS).filter((colour) => colour !== COLOURS.grey);
const NO_CATEGORY = '#8a939c80';
const MOST_NAMED = 8;

export interface Scale<T> {
  colourOf(value: T): string;
  readonly legend: HTMLElement;
}

const compact = new Intl.NumberFormat('en', { notation: 'compact' });

function ramp(title: string, steps: (readonly [colour: string, label: string])[]): HTMLElement {
  const cells = steps.map(([colour, label]) => element('span', {}, swatch(colour), label));
  return element(
    'div',
    { className: 'legend' },
    element('p', {}, title),
    element('div', { className: 'ramp' }, ...cells),
  );
}

/** Round numbers from 1, in equal ratios as counts are skewed, with the last below `most`. */
function classStarts(most: number, classes: number): number[] {
  const round = (value: number): number => {
    const power = 10 ** Math.floor(Math.log10(value));
    return power * ([5, 3, 2].find((digit) => value >= digit * power) ?? 1);
  };
  return [...new Set(Array.from({ length: classes }, (_, step) => round(Math.max(most, 1) ** (step / classes))))];
}

export function amountScale(title: string, most: number, colours: readonly string[], hasZero: boolean): Scale<number> {
  const starts = classStarts(most, colours.length);
  const spread = (colours.length - 1) / Math.max(starts.length - 1, 1);
  const used = starts.map((_, step) => colours[Math.round(step * spread)]);
  const steps = starts.map(
    (start, step) => [used[step], `${compact.format(start)}${starts[step + 1] === start + 1 ? '' : '+'}`] as const,
  );
  return {
    colourOf: (value) => used[starts.findLastIndex((start) => value >= start)] ?? NOTHING,
    legend: ramp(title, hasZero ? [[NOTHING, '0'], ...steps] : steps),
  };
}

export function scoreScale(): Scale<number> {
  const labels = ['99%', '95%', '90%', '–', '90%', '95%', '99%'];
  return {
    colourOf: (z) => SCORES[3 + (Math.sign(z) || 0) * Z_LIMITS.filter((limit) => Math.abs(z) >= limit).length],
    legend: ramp(
      'cold and hot, by confidence',
      SCORES.map((colour, step) => [colour, labels[step]]),
    ),
  };
}

/** The empty text, as of a point in no cluster, is grey. */
export function categoryScale(title: string, values: Iterable<string>): Scale<string> {
  const all = new Set(values);
  const hasNone = all.delete('');
  const labels = [...all].sort(new Intl.Collator('en', { numeric: true }).compare);
  const colours = new Map(labels.map((label, place) => [label, CATEGORIES[place % CATEGORIES.length]]));
  const colourOf = (label: string) => colours.get(label) ?? NO_CATEGORY;
  const named = labels.length > MOST_NAMED ? labels.slice(0, CATEGORIES.length) : labels;
  const keys = [...named, ...(hasNone ? [''] : [])].map((label) =>
    element('span', {}, swatch(colourOf(label)), label || 'none'),
  );
  const more = named.length < labels.length ? `: ${labels.length.toLocaleString('en')} in all, so colours repeat` : '';
  return {
    colourOf,
    legend: element(
      'div',
      { className: 'legend' },
      element('p', {}, title + more),
      element('div', { className: 'keys' }, ...keys),
    ),
  };
}
