const SCALES: Record<string, number> = { m: 1e-3, '': 1 };
for (const [place, letter] of [...'KMGTPE'].entries()) {
  SCALES[letter === 'K' ? 'k' : letter] = 1000 ** (place + 1);
  SCALES[`${letter}i`] = 1024 ** (place + 1);
}

const QUANTITY_FIELDS = new Set(['cpu', 'memory', 'ephemeral-storage', 'sizeLimit']);

/** In thousandths, which is as fine as Kubernetes keeps a quantity. */
function amountOf(quantity: unknown): number {
  const text = String(quantity);
  return Math.round(1000 * Number.parseFloat(text) * SCALES[/[a-z]*$/i.exec(text)?.[0] ?? '']);
}

/**
 * Whether a live object still says all that we wrote. It may say more, as the API server and others add to it.
 * The server also leaves out empty values, and rewrites quantities.
 */
export function covers(live: unknown, wanted: unknown, field = ''): boolean {
  if (wanted === undefined || wanted === null) return true;
  if (Array.isArray(wanted)) {
    const items = Array.isArray(live) ? live : [];
    if (typeof wanted[0] === 'string') return JSON.stringify(items) === JSON.stringify(wanted);
    return wanted.every((item) => items.some((candidate) => covers(candidate, item)));
  }
  if (typeof wanted === 'object')
    return Object.entries(wanted).every(([key, value]) => covers((live as Record<string, unknown>)?.[key], value, key));
  if (live === undefined) return !wanted;
  return live === wanted || (QUANTITY_FIELDS.has(field) && amountOf(live) === amountOf(wanted));
}
