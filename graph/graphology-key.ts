/**
 * A node's key in graphology. That is its ID, unless the ID is a name such as `constructor`: graphology keeps
 * neighbours in plain objects, where those are taken.
 */
export function graphologyKey(id: string): string {
  return id in Object.prototype || id.startsWith('\0') ? `\0${id}` : id;
}
