export function isSameList(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && (a.length === 0 || a.every((item, index) => item === b[index]));
}
