import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isOneVrrpGroup,
  isStale,
  lanOf,
  matchKey,
  Multimap,
  nameOf,
  ownTags,
  siteOf,
  tagsText,
  type Traversal,
  type VirtualRouter,
  virtualRouterFor,
  virtualRoutersOf,
  vppctl,
} from '../plugin/index.js';

interface Member {
  readonly port: GraphNode;
  readonly router: VirtualRouter;
}

const keyOf = (port: GraphNode, address: string): string[] => matchKey(siteOf(port), lanOf(port, address));

/** Tenants may have the same virtual address, each on a LAN of its own. */
function groupsAmong(members: readonly Member[]): (readonly Member[])[] {
  const isOne = (some: readonly Member[]): boolean => isOneVrrpGroup(some.map(({ port }) => port));
  if (isOne(members)) return [members];
  const tenantOf = ({ port }: Member): string => JSON.stringify([port.Metadata.VrfID, ownTags(port)]);
  return Array.from(Multimap.groupBy(members, tenantOf).groups(), (group) => [...group]).filter(isOne);
}

function whyDeaf(masters: readonly Member[]): string {
  const differing = (valueOf: (member: Member) => string): string | undefined => {
    const values = [...new Set(masters.map(valueOf))];
    return values.length > 1 ? values.join(' and ') : undefined;
  };
  const ids = differing(({ router }) => String(router.ID));
  if (ids !== undefined) return `Give them one ID; they have ${ids}.`;
  const lists = differing(({ router }) => `[${router.Addresses.toSorted().join(', ')}]`);
  if (lists !== undefined) return `Give them the same virtual addresses; they have ${lists}.`;
  const tags = differing(({ port }) => tagsText(ownTags(port)));
  return `They do not hear each other's advertisements${tags === undefined ? '' : `, and have ${tags}`}. Check that the switch joins their ports, and that nothing filters IP protocol 112 or multicast.`;
}

function twoMasters(masters: readonly Member[], address: string, traversal: Traversal): Diagnosis {
  const each = masters.map(({ port, router }) => `${traversal.label(port)} (priority ${router.Priority})`);
  const isOneTable = new Set(masters.map(({ port }) => port.Metadata.VrfID ?? 0)).size === 1;
  return {
    code: 'vrrp-two-masters',
    severity: isOneTable ? 'warning' : 'info',
    nodes: masters.map(({ port }) => port),
    message: `${each.join(' and ')} are each VRRP master for ${address}${isOneTable ? '' : ', in different VRFs'}`,
    remedy: whyDeaf(masters),
  };
}

/** A lone router may have a partner that nobody watches. */
function noMaster(members: readonly Member[], address: string, traversal: Traversal): Diagnosis {
  const each = members.map(
    ({ port, router }) =>
      `${router.State === 'init' ? 'it is stopped on' : 'the link is down of'} ${traversal.label(port)}`,
  );
  const stopped = members.filter(({ router }) => router.State === 'init');
  return {
    code: 'vrrp-no-master',
    severity: members.length > 1 ? 'error' : 'info',
    nodes: members.map(({ port }) => port),
    message: `${address} has no VRRP master${members.length > 1 ? '' : ' that is watched'}: ${each.join(', and ')}`,
    remedy: stopped.length > 0 ? 'Start the virtual router.' : 'Bring one of the links up.',
    commands: stopped.map(({ port, router }) =>
      vppctl(
        port,
        'vrrp proto start',
        nameOf(port),
        'vr_id',
        router.ID,
        ...(address.includes(':') ? ['ipv6'] : []),
      ),
    ),
  };
}

/** A backup hears a master, or becomes one within seconds. */
function judgeGroup(members: readonly Member[], address: string, traversal: Traversal): Diagnosis[] {
  const masters = members.filter(({ port, router }) => router.State === 'master' && !isStale(port));
  if (masters.length > 1) return [twoMasters(masters, address, traversal)];
  const isServed = members.some(({ router: { State } }) => State === 'master' || State === 'backup');
  return isServed ? [] : [noMaster(members, address, traversal)];
}

export const vrrpRule: FindingRule = {
  name: 'vrrp',
  codes: ['vrrp-two-masters', 'vrrp-no-master'],
  fields: ['VRRP', 'IPV4', 'IPV6', 'VrfID', 'VPP'],

  keys: (port) =>
    virtualRoutersOf(port).flatMap(({ Addresses }) => Addresses.flatMap((address) => keyOf(port, address))),

  judge(ports, key, graph) {
    const [first] = ports;
    const address = (first ? virtualRoutersOf(first) : [])
      .flatMap(({ Addresses }) => Addresses)
      .find((each) => first && keyOf(first, each).includes(key));
    if (address === undefined) return [];
    const members = ports.flatMap((port): Member | [] => {
      const router = virtualRouterFor(port, address);
      return router ? { port, router } : [];
    });
    return groupsAmong(members).flatMap((group) => judgeGroup(group, address, graph));
  },
};
