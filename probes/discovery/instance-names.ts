import { posix } from 'node:path';

/** What may tell apart the VPPs of one host that see the same host name. */
export interface Namesake {
  /** The prefix of its `api-segment`. */
  readonly prefix: string | undefined;
  readonly namespace: string | undefined;
  readonly socketPath: string;
  readonly pid: number;
}

const TRAITS: readonly ((vpp: Namesake) => string | undefined)[] = [
  ({ prefix }) => prefix,
  ({ namespace }) => namespace,
  ({ socketPath }) => posix.parse(socketPath).name,
  ({ socketPath }) => posix.basename(posix.dirname(socketPath)),
];

/** Names each VPP by the first trait in which all differ. One of them may lack that trait, and is then `default`. */
export function instanceNames(namesakes: readonly Namesake[]): string[] {
  const names = TRAITS.map((trait) => namesakes.map((vpp) => trait(vpp) ?? 'default'));
  return names.find((each) => new Set(each).size === each.length) ?? namesakes.map(({ pid }) => `pid${pid}`);
}
