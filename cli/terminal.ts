// Progress, warnings and the summary: all that goes to standard error.

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

let barShown = false;
let lastDrawn = performance.now();

export function clearProgress(): void {
  if (barShown) process.stderr.write('\r\x1b[K');
  barShown = false;
}

/** File names and users' text may hold control characters, which a terminal would act on. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
}

export function say(message: string): void {
  clearProgress();
  process.stderr.write(`${printable(message)}\n`);
}

export function warn(message: string): void {
  say(`warning: ${message}`);
}

/** Shown only on a terminal, and only once a run has lasted long enough to need it. */
export function showProgress(text: string, share?: number): void {
  if (performance.now() - lastDrawn < REDRAW_MS || !process.stderr.isTTY) return;
  lastDrawn = performance.now();
  const filled = Math.round((share ?? 0) * BAR_WIDTH);
  const bar = share === undefined ? '' : `${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')} ${Math.floor(share * 100)}%  `;
  process.stderr.write(`\r${(bar + text).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  barShown = true;
}

/** Ends through `process.exit`, which removes unfinished output files; a signal's own ending would leave them. */
export function exitOnSignals(): void {
  for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 })) {
    process.once(signal, () => {
      clearProgress();
      process.exit(128 + number);
    });
  }
}
