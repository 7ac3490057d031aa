// The page is made only of elements and text nodes, so nothing from a user's file is ever read as HTML.

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

export function swatch(colour: string): HTMLElement {
  const made = element('span', { className: 'swatch' });
  made.style.background = colour;
  return made;
}

/** Leaflet takes a credit as HTML. */
export const escaped = (text: string): string => element('span', {}, text).innerHTML;

export type Values = (readonly [name: string, value: string])[];

export function valueTable(title: string, values: Values): HTMLElement {
  const rows = values.map(([name, value]) => element('tr', {}, element('th', {}, name), element('td', {}, value)));
  return element('div', {}, element('h3', {}, title), element('table', {}, ...rows));
}
