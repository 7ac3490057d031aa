/** An address as messages may give it, valid or not: with no password, signed query or fragment. */
export function shownUri(uri: string): string {
  return uri.replace(/(?<=:\/\/)([^/?#]*@|[^/]*:\D[^@]*@)/, '').replace(/[?#].*/s, '');
}
