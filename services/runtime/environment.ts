// Settings that pods take from their environment. An empty variable counts as unset.
import { quoted, TrixelError } from '../../core/errors.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

export function requiredVariable(name: string, env: Environment = process.env): string {
  const value = env[name];
  if (!value) throw new TrixelError('usage', `${name} is not set`);
  return value;
}

export function wholeVariable(name: string, fallback: number, env: Environment = process.env): number {
  const value = env[name];
  if (!value) return fallback;
  if (!/^\d{1,9}$/.test(value)) throw new TrixelError('usage', `${name}: ${quoted(value)} is not a whole number`);
  return Number(value);
}
