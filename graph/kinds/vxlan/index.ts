import {
  type GraphNode,
  nameOf,
  type RemedyCommand,
  type VniFacts,
  vniTunnel,
  vppctl,
} from '../../plugin/index.js';
import { isL3, judgeArrival } from './arrival.js';

const PORT = 4789;
const HEADER_BYTES = { udp: 8, vxlan: 8, ethernet: 14 };

function command(at: GraphNode, facts: VniFacts, ...more: readonly string[]): RemedyCommand {
  const { source, destination, vni, listensOn, sendsTo, vrf } = facts;
  const ports = listensOn === PORT && sendsTo === PORT ? [] : ['src_port', listensOn, 'dst_port', sendsTo];
  const options = [...ports, ...(vrf === 0 ? [] : ['encap-vrf-id', vrf]), ...more];
  return vppctl(at, 'create vxlan tunnel', 'src', source, 'dst', destination, 'vni', vni, ...options);
}

const base = vniTunnel({
  name: 'vxlan',
  fields: ['Tunnel'],
  port: PORT,
  overheadBytes: () => HEADER_BYTES.udp + HEADER_BYTES.vxlan + HEADER_BYTES.ethernet,
  commands: {
    create: command,
    remove: (tunnel, now) => command(tunnel, now, 'del'),
    recreate(tunnel, wanted) {
      const instance = /^vxlan_tunnel(\d+)$/.exec(nameOf(tunnel))?.[1];
      return instance === undefined
        ? undefined
        : command(tunnel, wanted, 'instance', instance, ...(isL3(tunnel) ? ['l3'] : []));
    },
  },
});

/** This kind covers both VPP's tunnels and the kernel's. */
export const vxlan: typeof base = {
  ...base,
  tunnel: { ...base.tunnel, judgeArrival, ignoresAdminState: true },
};

export const vxlanMatcher = vxlan.matchers[0];
export const vxlanRule = vxlan.rules[0];
