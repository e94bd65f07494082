import ipaddr from 'ipaddr.js';
import type { Metadata } from '../../model/elements.js';
import { canonicalAddress } from '../../util/addresses.js';
import { type Json, type JsonObject, leavesOf, member, textOf } from '../../util/json.js';
import { each, nodesIn } from '../language/flow.js';
import type { StepTable } from '../language/step.js';

/** Returns the length of the route's prefix, if that prefix covers the address. */
function coverage(route: Json, address: string): number | undefined {
  const prefix = textOf(member(route, 'Prefix')) ?? '';
  const [range, target] = [
    ipaddr.isValidCIDR(prefix) ? ipaddr.parseCIDR(prefix) : undefined,
    ipaddr.parse(address),
  ];
  return range?.[0].kind() === target.kind() && target.match(range) ? range[1] : undefined;
}

function nextHop({ RoutingTables, Neighbors }: Metadata, address: string): JsonObject | undefined {
  const [hop] = leavesOf(RoutingTables).flatMap((table) =>
    leavesOf(member(table, 'Routes'))
      .map((route) => ({ hops: leavesOf(member(route, 'NextHops')), length: coverage(route, address) ?? -1 }))
      .filter(({ length }) => length >= 0)
      .sort((a, b) => b.length - a.length)
      .flatMap(({ hops }) => hops),
  );
  if (hop === undefined) return undefined;
  const IP = canonicalAddress(textOf(member(hop, 'IP')) ?? '') ?? address;
  const neighbour = leavesOf(Neighbors).find(
    (known) => canonicalAddress(textOf(member(known, 'IP')) ?? '') === IP,
  );
  return { Priority: 0, IP, MAC: member(neighbour, 'MAC'), IfIndex: member(hop, 'IfIndex') };
}

export const NEXT_HOP_STEPS: StepTable = {
  NextHop: {
    takes: ['nodes'],
    make({ args }) {
      const address = canonicalAddress(args.count(1).text(0)) ?? args.fail('needs an IP address', 0);
      args.reading('RoutingTables', 'Neighbors');
      const run = each((item) =>
        nodesIn(item).flatMap(({ ID, Metadata }) => {
          const value = nextHop(Metadata, address);
          return value ? [{ kind: 'hops', key: ID, value }] : [];
        }),
      );
      return { gives: 'hops', run };
    },
  },
};
