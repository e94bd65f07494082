import {
  type Arrival,
  decapNextOf,
  type GraphNode,
  judgeDecapNext,
  type Kind,
  nameOf,
  type Objection,
  type RemedyCommand,
  type VniFacts,
  vniTunnel,
  vppctl,
} from '../../plugin/index.js';
import { dump, PORT } from './dump.js';

/** VPP sends no options in its Geneve header. */
const HEADER_BYTES = { udp: 8, geneve: 8, ethernet: 14 };

function command(
  at: GraphNode,
  { source, destination, vni, vrf }: VniFacts,
  ...more: string[]
): RemedyCommand {
  const options = [...(vrf === 0 ? [] : ['encap-vrf-id', vrf]), ...more];
  return vppctl(at, 'create geneve tunnel', 'local', source, 'remote', destination, 'vni', vni, ...options);
}

function judgeArrival(tunnel: GraphNode, arrival: Arrival): Objection | undefined {
  return judgeDecapNext(tunnel, arrival, 'to route, it needs l3-mode and decap-next node ethernet-input');
}

const base = vniTunnel({
  name: 'geneve',
  fields: ['Tunnel'],
  port: PORT,
  overheadBytes: () => HEADER_BYTES.udp + HEADER_BYTES.geneve + HEADER_BYTES.ethernet,
  commands: {
    create: command,
    remove: (tunnel, now) => command(tunnel, now, 'del'),
    // A new tunnel takes the number that was freed last. Only a tunnel in `l3-mode` has a MAC.
    recreate: (tunnel, wanted) =>
      /^geneve_tunnel\d+$/.test(nameOf(tunnel)) &&
      decapNextOf(tunnel) === 'l2' &&
      wanted.listensOn === PORT &&
      wanted.sendsTo === PORT
        ? command(tunnel, wanted, ...(tunnel.Metadata.MAC === undefined ? [] : ['l3-mode']))
        : undefined,
  },
});

/** This kind covers both VPP's tunnels and the kernel's. */
export const geneve: Kind = {
  ...base,
  dump,
  tunnel: { ...base.tunnel, judgeArrival, ignoresAdminState: true },
};
