const TAKEN: ReadonlySet<string> = new Set(Object.getOwnPropertyNames(Object.prototype));
const LONGEST_TAKEN = Math.max(...Array.from(TAKEN, ({ length }) => length));

/**
 * A node's key in graphology. That is its ID, unless the ID is a name such as `constructor`: graphology keeps
 * neighbours in plain objects, where those are taken.
 */
export function graphologyKey(id: string): string {
  return (id.length <= LONGEST_TAKEN && TAKEN.has(id)) || id.charCodeAt(0) === 0 ? `\0${id}` : id;
}
