import { type GraphNode, isDown } from '../../model/elements.js';
import type { NextHop } from '../../model/forwarding.js';
import { numberOf, textsOf } from '../../util/json.js';
import type { Route } from '../agent-rpc.js';
import { drop, unknown } from '../judgement.js';
import { familyOf } from '../packet.js';
import { siblingNamed } from '../ports.js';
import { lookUp } from '../route-lookup.js';
import type { Steering } from '../stack.js';
import type { Walk } from '../walk.js';

type Way = Pick<Route, 'ifIndex' | 'gateway'>;

function routeBy([first, ...others]: readonly Way[]): Route {
  return { action: 'forward', ...first, ways: 1 + others.length, others };
}

/** Follows the paths of a policy, which `subject` names. */
export async function steerBy(
  walk: Walk,
  at: GraphNode,
  paths: readonly NextHop[],
  subject: string,
): Promise<Steering> {
  const [first] = paths;
  if (paths.length === 1 && first?.Action === 'lookup') return { table: first.Table };
  const candidates: (Way & { rank: number })[] = [];
  for (const { Action, Interface, Gateway, Table, Preference = 0 } of paths) {
    const port = siblingNamed(at, Interface, walk.traversal);
    const isRecursive = Action === 'forward' && !port && Gateway !== undefined;
    const route = isRecursive ? await lookUp(at, Gateway, walk.context, { table: Table ?? 0 }) : undefined;
    if (Action === 'forward' && port)
      candidates.push({
        ifIndex: numberOf(port.Metadata.IfIndex),
        gateway: Gateway,
        rank: isDown(port) ? Infinity : Preference,
      });
    else if (typeof route === 'object' && route.action === 'forward')
      candidates.push({ ifIndex: route.ifIndex, gateway: route.gateway ?? Gateway, rank: Preference });
    else if (Action !== 'drop' && !(typeof route === 'object' && route.action === 'drop')) {
      walk.amend(unknown(`${subject} forwards it in a way that is not modelled`));
      return {};
    }
  }
  // VPP uses the most preferred of the paths whose interface is up.
  const best = Math.min(...candidates.map(({ rank }) => rank));
  const ways = candidates.flatMap(({ rank, ...way }) => (rank === best ? way : []));
  if (ways.length > 0) return { route: routeBy(ways), note: subject };
  walk.amend(
    drop(
      `${subject} ${first?.Gateway === undefined ? 'drops it' : `sends it via ${first.Gateway}, and there is no route to that next hop`}`,
    ),
  );
  return {};
}

/** An L3 cross-connect is for one address family, which its next hops show. */
export function passL3CrossConnect(walk: Walk, at: GraphNode, isCertain: boolean): Steering {
  const isIpv6 = familyOf(walk.packet) === 6;
  const ways = walk.traversal.hops(at, 'xconnect', 'out').flatMap(({ edge, far }): Way[] => {
    const [gateways, ifIndex] = [textsOf(edge.Metadata.Gateways), numberOf(far.Metadata.IfIndex)];
    if (edge.Metadata.Type !== 'l3') return [];
    if (gateways.length === 0) return [{ ifIndex }];
    return gateways
      .filter((gateway) => gateway.includes(':') === isIpv6)
      .map((gateway) => ({ ifIndex, gateway }));
  });
  if (ways.length > 0) return { route: routeBy(ways), via: 'l3-xconnect', note: 'L3 cross-connect' };
  if (isCertain) walk.amend(unknown('its L3 cross-connect leads to no interface that is known'));
  return {};
}
