import { messageOf, quoted, TrixelError } from '../../../errors.ts';
import type { Field } from './schema.ts';

/** Decoders throw plain errors, or the runtime's own when they run past their bytes. This names the place. */
export function damaged(uri: string, cause: unknown, field?: Field): TrixelError {
  if (cause instanceof TrixelError) return cause;
  const column = field ? ` column ${quoted(field.path.join('.'))}:` : '';
  const overrun = cause instanceof RangeError || cause instanceof TypeError || cause instanceof SyntaxError;
  const reason = overrun ? 'its data is cut or damaged' : messageOf(cause);
  return new TrixelError('input', `${uri}:${column} not readable as Parquet: ${reason}`, { cause });
}
