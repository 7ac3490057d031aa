/** What the caller can do about a failure. It decides the exit code and the gRPC status. */
export type ErrorKind = 'usage' | 'input' | 'limit' | 'not-found' | 'unavailable';

/** A failure with a cause that the user can act on. The message stands alone and is shown with no stack trace. */
export class TrixelError extends Error {
  override readonly name = 'TrixelError';
  readonly kind: ErrorKind;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

/** Bad input, named by its file or by a place in it. */
export function refusal(place: string, cause: string, options?: ErrorOptions): TrixelError {
  return new TrixelError('input', `${place}: ${cause}`, options);
}

/** Refuses what a later release has stored. */
export function checkFormatVersion(what: string, version: number, newest: number): void {
  if (version > newest) throw refusal(what, `format version ${version} is newer than this Trixel reads (${newest})`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Users' text inside a message: quoted, cut short, and with no character that a terminal would act on. */
export function quoted(text: string, most = 60): string {
  const shown = JSON.stringify(text.length > most ? `${text.slice(0, most)}…` : text);
  return shown.replace(/[\u007f-\u009f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

/** "1 row", "12,345 rows". Written out because the first use of Intl costs as much as a small job. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : plural}`;
}
