import { expect, test } from '@jest/globals';
import { type Connection, connectionOf } from '../../../probes/discovery/socket-peers.js';

const UNNAMED = { inode: 0, peer: 0, path: undefined, file: undefined };
const file = (minor: number, inode: number) => ({ major: 0, minor, inode });
const to = (path: string, minor: number, inode: number): Connection => ({
  own: UNNAMED,
  far: { ...UNNAMED, path, file: file(minor, inode) },
});

const CONNECTIONS = [
  to('/a/vm.sock', 1, 2),
  to('/b/vm.sock', 2, 2),
  to('/c/other.sock', 3, 2),
  to('/d/vm.sock', 4, 9),
];

test.each([
  ['the same file', '/x/vm.sock', file(2, 2), 1],
  ['an overlay, by its inode and name', '/x/other.sock', file(77, 2), 2],
  ['an overlay on which two fit', '/x/vm.sock', file(77, 2), -1],
  ['the same path to another file', '/a/vm.sock', file(1, 5), -1],
  ['a file that is gone', '/a/vm.sock', undefined, -1],
])("a client's connection: %s", (_name, path, own, place) => {
  expect(connectionOf({ path, isServer: false }, own, CONNECTIONS)).toBe(CONNECTIONS[place]);
});
