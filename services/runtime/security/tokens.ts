// Bearer tokens, one a line in a file. No message here repeats one.
import { createHash, timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';
import { TrixelError } from '../../../core/errors.ts';
import { Rotating, type Warn } from './rotating.ts';

/** Also the names of a server's token files. */
const ROLES = ['read-only', 'read-write'] as const;
export type Role = (typeof ROLES)[number];

/** The role of a token, if it is one. */
export type RoleOf = (token: string) => Role | undefined;

export function checkToken(token: string, place: string): string {
  if (/^[\w.~+/=-]{16,4096}$/.test(token)) return token;
  throw new TrixelError('usage', `${place}: a token is 16 to 4,096 letters, digits or any of . _ ~ + / = -`);
}

function tokensIn(text: string, path: string): string[] {
  const lines = text.split('\n').map((line) => line.trim());
  return lines.flatMap((line, at) => (/^(#|$)/.test(line) ? [] : checkToken(line, `${path}, line ${at + 1}`)));
}

/** Digests are of one length, so comparing them tells nothing of a token's. */
const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

export function serverTokens(dir: string, warn: Warn): Rotating<RoleOf> {
  const paths = ROLES.map((role) => join(dir, role));
  const parse = (texts: string[], before?: RoleOf): RoleOf => {
    const known = ROLES.flatMap((role, place) =>
      tokensIn(texts[place], paths[place]).map((token) => ({ role, digest: digestOf(token) })),
    );
    // Later on, taking away the last token must revoke it.
    if (known.length === 0 && !before) {
      throw new TrixelError('usage', `${dir}: there is no token in a file called ${ROLES.join(' or ')}`);
    }
    return (token) => {
      const digest = digestOf(token);
      // Every one is compared, whichever matches.
      return known.filter((each) => timingSafeEqual(each.digest, digest)).at(-1)?.role;
    };
  };
  return new Rotating(paths, parse, warn);
}

/** The first token of a file. */
export function clientToken(path: string): Rotating<string> {
  return new Rotating([path], ([text]) => {
    const [token] = tokensIn(text, path);
    if (!token) throw new TrixelError('usage', `${path}: it is missing, or holds no token`);
    return token;
  });
}
