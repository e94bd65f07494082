import ipaddr from 'ipaddr.js';
import type { GraphNode } from '../model/elements.js';
import { type NextHop, routingTablesOf } from '../model/forwarding.js';
import { typedFacts } from '../model/typed-facts.js';
import { memoized } from '../util/memo.js';

export interface Route {
  readonly prefix: string;
  readonly length: number;
  readonly paths: readonly NextHop[];
}

/** An address as a string of ones and zeros, whose start is then its prefix. */
const bitsOf = memoized((address): string =>
  ipaddr
    .parse(address)
    .toByteArray()
    .map((byte) => byte.toString(2).padStart(8, '0'))
    .join(''),
);

/** Finds the longest prefix that covers an address, among prefixes of one family. */
export class RouteIndex {
  readonly #byBits = new Map<string, Route>();
  readonly #lengths: number[];

  constructor(routes: readonly { readonly Prefix: string; readonly Paths: readonly NextHop[] }[]) {
    for (const { Prefix: prefix, Paths: paths } of routes) {
      if (!ipaddr.isValidCIDR(prefix)) continue;
      const [address, length] = ipaddr.parseCIDR(prefix);
      this.#byBits.set(bitsOf(address.toString()).slice(0, length), { prefix, length, paths });
    }
    this.#lengths = [...new Set([...this.#byBits.keys()].map(({ length }) => length))].sort((a, b) => b - a);
  }

  find(address: string): Route | undefined {
    const bits = bitsOf(address);
    for (const length of this.#lengths) {
      const route = this.#byBits.get(bits.slice(0, length));
      if (route) return route;
    }
    return undefined;
  }
}

const wholeTablesOf = typedFacts((vpp) => {
  const whole = (routingTablesOf(vpp) ?? []).filter(({ IsPartial }) => !IsPartial);
  return new Map(whole.map(({ Table, Family, Routes }) => [`${Family} ${Table}`, new RouteIndex(Routes)]));
});

/** The configured routes of a table, for an address's family. Undefined unless all of them are known. */
export function wholeTable(vpp: GraphNode, table: number, address: string): RouteIndex | undefined {
  if (vpp.Metadata.FIB === undefined) return undefined;
  return wholeTablesOf(vpp).get(`${address.includes(':') ? 6 : 4} ${table}`);
}
