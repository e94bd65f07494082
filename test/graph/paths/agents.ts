import { type Path, tracePath } from '../../../graph/index.js';
import type { Inquire, Question, Reply, Route } from '../../../graph/paths/agent-rpc.js';
import type { PathOptions } from '../../../graph/paths/path.js';
import { isInPrefixes } from '../../../graph/util/addresses.js';
import { type Build, Diagnosed } from '../../support/network.js';

type Answer<Kind extends Reply['kind']> = Partial<Extract<Reply, { kind: Kind }>>;

/** What the agents know beyond the graph. An interface is named `owner/name`. */
export interface State {
  /** By `owner prefix` or `owner prefix table`: the interface's name and the gateway, or several of those, or a route. */
  readonly routes?: Record<string, [string, string?] | [string, string][] | Partial<Route>>;
  /** By `owner/name address`. */
  readonly neighbours?: Record<string, Answer<'neighbour'>>;
  readonly features?: Record<string, Answer<'features'>>;
  /** By MAC, with `to` the name of a port. */
  readonly macs?: Record<string, Answer<'port'> & { to?: string }>;
  readonly stacks?: Record<string, Answer<'stack'>>;
  readonly firewalls?: Record<string, Answer<'firewall'>>;
  /** The names of the active members of each VPP's bond. */
  readonly bonds?: Record<string, string[]>;
  readonly bridgePorts?: Record<string, Answer<'bridgePort'>>;
  /** The link-local address of every interface of VPP's. */
  readonly linkLocal?: string;
  readonly arp?: Answer<'arp'>;
  readonly urpf?: Reply;
}

const KERNEL = {
  forwards: false,
  isDisabled: false,
  proxiesArp: false,
  answersForAllLinks: true,
  ignoresEcho: false,
};
const BRIDGE_PORT = {
  state: 'forwarding',
  learns: true,
  floods: true,
  floodsBroadcast: true,
  isLocked: false,
} as const;
const lengthOf = (prefix: string) => Number(prefix.split('/')[1]);

export function agentsOf({ graph }: Diagnosed, state: State): Inquire {
  const answer = (question: Question): Reply => {
    const { Name: owner } = graph.node(question.owner)!.Metadata;
    const links = graph.edgesOf(question.owner, 'out').map(({ Child }) => graph.node(Child)!.Metadata);
    const link = links.find(({ IfIndex }) => 'ifIndex' in question && IfIndex === question.ifIndex);
    const indexOf = (name?: string) => links.find(({ Name }) => Name === name)?.IfIndex as number | undefined;
    const port = `${owner}/${link?.Name}`;
    switch (question.kind) {
      case 'route': {
        const connected = links
          .filter(({ VrfID = 0, State }) => VrfID === question.table && State === 'UP')
          .flatMap(({ IPV4 = [], IPV6 = [], Name }) =>
            ([IPV4, IPV6].flat() as string[]).map((prefix) => ({
              prefix,
              way: prefix.startsWith(`${question.address}/`) ? { action: 'local' as const } : [Name],
            })),
          );
        const configured = Object.entries(state.routes ?? {}).flatMap(([key, way]) => {
          const [name, prefix, table = 0] = key.split(' ');
          return name === owner && Number(table) === question.table ? [{ prefix: prefix!, way }] : [];
        });
        const { way } = [...configured, ...connected]
          .filter(({ prefix }) => isInPrefixes(question.address, [prefix]))
          .sort((a, b) => lengthOf(b.prefix) - lengthOf(a.prefix))[0] ?? { way: { isMissing: true } };
        if (!Array.isArray(way)) return { kind: 'route', action: 'drop', ...way };
        const [first, ...others] = ((Array.isArray(way[0]) ? way : [way]) as string[][]).map(
          ([name, gateway]) => ({
            ifIndex: indexOf(name),
            gateway,
          }),
        );
        return { kind: 'route', action: 'forward', ...first, ways: 1 + others.length, others };
      }
      case 'features': {
        const lacking = link?.Unnumbered ? [] : ([4, 6] as const).filter((family) => !link?.[`IPV${family}`]);
        const arcs = Object.fromEntries(
          lacking.map((family) => [`ip${family}-unicast`, [`ip${family}-not-enabled`]]),
        );
        const given = state.features?.[port];
        return { kind: 'features', in: [], out: [], ...given, arcs: { ...arcs, ...given?.arcs } };
      }
      case 'neighbour':
        return { kind: 'neighbour', ...state.neighbours?.[`${port} ${question.address}`] };
      case 'port':
        return {
          kind: 'port',
          ifIndex: indexOf(state.macs?.[question.mac]?.to),
          ...state.macs?.[question.mac],
        };
      case 'stack':
        return { kind: 'stack', ...KERNEL, ...state.stacks?.[owner as string] };
      case 'firewall':
        return { kind: 'firewall', action: 'none', ...state.firewalls?.[owner as string] };
      case 'bond': {
        const active = state.bonds?.[owner as string]?.map((name) => indexOf(name)!);
        return active ? { kind: 'bond', active } : { kind: 'unknown', reason: 'it does not say' };
      }
      case 'bridgePort':
        return { kind: 'bridgePort', ...BRIDGE_PORT, ...state.bridgePorts?.[port] };
      case 'linkLocal':
        return { kind: 'linkLocal', address: state.linkLocal };
      case 'arp':
        return { kind: 'arp', answers: false, ...state.arp };
      case 'urpf':
        return state.urpf ?? { kind: 'urpf' };
      default:
        return { kind: 'unknown', reason: 'it does not say' };
    }
  };
  return (question) => Promise.resolve(answer(question));
}

export const PING = { protocol: 1 };

/** The findings are left out, so that each verdict is the walk's own. */
export function walk(
  build: Build,
  [from, to]: [string, string],
  state: State,
  options: Partial<PathOptions> = {},
) {
  const diagnosed = new Diagnosed(build);
  return tracePath(from, to, diagnosed.graph, {
    findings: [],
    inquire: agentsOf(diagnosed, state),
    flow: PING,
    ...options,
  });
}

/** Gives `PASS`, or the first hop that has the path's verdict, as `DROP owner/name: note`. */
export function outcome({ Verdict, Forward, Back }: Path): string {
  const hop = [...Forward.Hops, ...Back.Hops].find((each) => each.Verdict === Verdict);
  return Verdict === 'PASS' ? Verdict : `${Verdict} ${hop?.Name}: ${hop?.Note}`;
}
