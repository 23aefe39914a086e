const loose = (name: string): string => name.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
const withoutUnit = (name: string): string => loose(name).replace(/ ?(\([^()]*\)|\[[^[\]]*\])$/, '');

/** The positions of a name: as it is written or, failing that, in another letter case, or before a unit in brackets. */
export function findName(wanted: string, names: readonly string[]): number[] {
  const where = (test: (name: string) => boolean): number[] => names.flatMap((name, i) => (test(name) ? i : []));
  const exact = where((name) => name === wanted);
  if (exact.length > 0) return exact;
  const similar = where((name) => loose(name) === loose(wanted));
  return similar.length > 0 ? similar : where((name) => withoutUnit(name) === loose(wanted));
}
