import { entriesOf, tablesOf } from './fib.js';
import { BUILDS, type Release } from './releases.js';
import type { VppState } from './state.js';

function summaryLines(state: VppState, family: 4 | 6): string[] {
  return tablesOf(state)
    .filter((table) => table.family === family)
    .flatMap((table, index) => {
      const counts = new Map<string, number>();
      for (const { prefix } of entriesOf(state, table)) {
        const length = prefix.replace(/.*\//, '');
        counts.set(length, (counts.get(length) ?? 0) + 1);
      }
      return [
        `${table.name}, fib_index:${index}, flow hash:[src dst sport dport proto ] epoch:0 flags:none locks:[]`,
        '    Prefix length         Count     ',
        ...Array.from(counts, ([length, count]) => `         ${length}         ${count}`),
      ];
    });
}

function memoryLine(name: string, count: number): string {
  return `   ${name}   64   ${count}   /   ${count}   ${64 * count}/${64 * count} `;
}

function neighbourCount({ interfaces }: VppState): number {
  return interfaces.flatMap(({ neighbours, learnedNeighbours }) =>
    Object.keys({ ...learnedNeighbours, ...neighbours }),
  ).length;
}

function neighbourLines({ interfaces }: VppState): string[] {
  const age = (performance.now() / 1000).toFixed(4);
  const rows = interfaces.flatMap(({ name, neighbours, learnedNeighbours }) =>
    Object.entries({ ...learnedNeighbours, ...neighbours }).map(
      ([address, mac]) => `  ${age}  ${address}  ${address in neighbours ? 'S' : 'D'}  ${mac} ${name}`,
    ),
  );
  return rows.length === 0 ? [] : ['  Age  IP  Flags  Ethernet  Interface', ...rows];
}

/** A seed only compares this text with the last, so it need not be worded as VPP's is. */
function natLines(command: string, state: VppState): string[] | undefined {
  const [, mode, list] = /^show nat44 (ei )?(addresses|interfaces|static mappings)$/.exec(command) ?? [];
  if (list === undefined) return undefined;
  const nat = state.nat?.Mode === (mode === undefined ? 'ed' : 'ei') ? state.nat : undefined;
  const roles = state.interfaces.flatMap(({ name, natRoles = [] }) => natRoles.map((role) => [name, role]));
  const rows = list === 'addresses' ? nat?.Pool : list === 'interfaces' ? nat && roles : nat?.Mappings;
  return [`NAT44 ${list}:`, ...(rows ?? []).map((row) => ` ${JSON.stringify(row)}`)];
}

function linesOf(command: string, state: VppState, release: Release): string[] | undefined {
  const entries = (): number =>
    tablesOf(state).reduce((sum, table) => sum + entriesOf(state, table).length, 0);
  switch (command) {
    case 'show version':
      return [`vpp v${BUILDS[release].version} built by nobody on nothing at simulated`];
    case 'show dpo memory':
      return [
        'DPO memory',
        memoryLine('Adjacency', neighbourCount(state)),
        memoryLine('load-balance', entries()),
      ];
    case 'show fib memory':
      return ['FIB memory', memoryLine('Entry', entries()), memoryLine('Path', state.routes.length)];
    case 'show ip fib summary':
      return summaryLines(state, 4);
    case 'show ip6 fib summary':
      return summaryLines(state, 6);
    case 'show ip neighbors':
      return neighbourLines(state);
    default:
      return natLines(command, state);
  }
}

/** Returns undefined for a command that is not about routes, neighbours or NAT. */
export function forwardingOutput(command: string, state: VppState, release: Release): string | undefined {
  return linesOf(command, state, release)
    ?.map((line) => `${line}\n`)
    .join('');
}
