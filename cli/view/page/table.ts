import type { TableLayer } from '../model.ts';
import { element } from './dom.ts';
import type { Drawn } from './drawn.ts';

const MOST_SHOWN = 200;

/** An answer with no positions, listed in the panel. */
export function drawnTable({ columns, rows, time: timeName }: TableLayer): Drawn {
  const legend = element('div', { className: 'rows' });
  const time = columns.indexOf(timeName ?? '');
  const shown = [...columns.keys()].filter((column) => !columns[column].startsWith('window_'));
  const line = (tag: 'th' | 'td', cells: readonly string[]) =>
    element('tr', {}, ...shown.map((column) => element(tag, {}, cells[column] ?? '')));
  return {
    legend,
    times: time < 0 ? [] : [...new Set(rows.map((row) => row[time]))],
    bounds: () => undefined,
    show(at) {
      const current = rows.filter((row) => time < 0 || row[time] === at);
      const table = element(
        'table',
        {},
        line('th', columns),
        ...current.slice(-MOST_SHOWN).map((row) => line('td', row)),
      );
      legend.replaceChildren(current.length > MOST_SHOWN ? `The last ${MOST_SHOWN} are listed.` : '', table);
    },
    hide() {},
    valuesAt: () => undefined,
  };
}
