import { contiv } from '../control-planes/contiv/index.js';
import { ligato } from '../control-planes/ligato/index.js';
import { KindTable } from '../model/kinds.js';
import type { GraphPlugin, Kind } from '../plugin/index.js';
import { aclRule } from '../rules/acl.js';
import { ambiguityRule } from '../rules/ambiguity.js';
import { bridgedAddressRule } from '../rules/bridged-address.js';
import { cableEndsRule } from '../rules/cable-ends.js';
import { duplicateAddressRule } from '../rules/duplicate-address.js';
import { duplicateMacRule } from '../rules/duplicate-mac.js';
import { interfaceDownRule } from '../rules/interface-down.js';
import { linuxCpRule } from '../rules/linux-cp.js';
import { mtuRule } from '../rules/mtu.js';
import { narrowHopRule } from '../rules/narrow-hop.js';
import { natRule } from '../rules/nat.js';
import { neighbourRule } from '../rules/neighbours.js';
import { shortagesRule } from '../rules/shortages.js';
import { stalenessRule } from '../rules/staleness.js';
import { trafficRule } from '../rules/traffic.js';
import { unusedPortRule } from '../rules/unused-port.js';
import { vlanRule } from '../rules/vlans.js';
import { vrrpRule } from '../rules/vrrp.js';
import { xconnectRule } from '../rules/xconnect.js';
import { underlayRule } from '../tunnels/underlay-rule.js';
import { afPacket } from './af-packet/index.js';
import { afXdp } from './af-xdp/index.js';
import { bond } from './bond/index.js';
import { cable } from './cable/index.js';
import { geneve } from './geneve/index.js';
import { gtpu } from './gtpu/index.js';
import { bridge, loopback } from './internal/index.js';
import { gre } from './ip-tunnels/gre.js';
import { ipip } from './ip-tunnels/ipip.js';
import { ipsec } from './ip-tunnels/ipsec.js';
import { memif } from './memif/index.js';
import { mpls } from './mpls/index.js';
import { podMatcher } from './pod/matcher.js';
import { kubernetesRule } from './pod/rule.js';
import { segment } from './segment/index.js';
import { srv6 } from './srv6/index.js';
import { tap } from './tap/index.js';
import { veth } from './veth/index.js';
import { vhostUser } from './vhost-user/index.js';
import { vxlan } from './vxlan/index.js';
import { wireguard } from './wireguard/index.js';

export const BUILT_IN_KINDS = new KindTable<Kind>([
  memif,
  tap,
  afPacket,
  vxlan,
  ipip,
  gre,
  ipsec,
  wireguard,
  geneve,
  gtpu,
  mpls,
  srv6,
  vhostUser,
  afXdp,
  veth,
  cable,
  segment,
  loopback,
  bond,
  bridge,
]);

/** `--disable` turns off an entry's matchers and rules by its name. A kind's traits always apply. */
export const BUILT_IN_GRAPH_PLUGINS: readonly GraphPlugin[] = [
  ...BUILT_IN_KINDS.all,
  { name: 'xconnect', rules: [xconnectRule] },
  { name: 'addresses', rules: [duplicateAddressRule, duplicateMacRule, bridgedAddressRule] },
  { name: 'neighbours', rules: [neighbourRule] },
  { name: 'vlans', rules: [vlanRule] },
  { name: 'cable-ends', rules: [cableEndsRule] },
  { name: 'vrrp', rules: [vrrpRule] },
  { name: 'linux-cp', rules: [linuxCpRule] },
  { name: 'nat', rules: [natRule] },
  {
    name: 'underlay',
    rules: [underlayRule(BUILT_IN_KINDS.all.flatMap(({ name, tunnel }) => (tunnel ? name : [])))],
  },
  { name: 'unused-port', rules: [unusedPortRule] },
  { name: 'acl', rules: [aclRule] },
  { name: 'kubernetes', matchers: [podMatcher], rules: [kubernetesRule] },
  { name: 'mtu', rules: [mtuRule, narrowHopRule] },
  { name: 'ambiguity', rules: [ambiguityRule] },
  { name: 'interface-down', rules: [interfaceDownRule] },
  { name: 'staleness', rules: [stalenessRule] },
  { name: 'traffic', rules: [trafficRule] },
  { name: 'shortages', rules: [shortagesRule] },
  ligato,
  contiv,
];

/** The matchers and rules that run when no plugin is loaded and nothing is turned off. */
export const BUILT_IN = {
  matchers: BUILT_IN_GRAPH_PLUGINS.flatMap(({ matchers = [] }) => matchers),
  rules: BUILT_IN_GRAPH_PLUGINS.flatMap(({ rules = [] }) => rules),
};

// A copy that a program makes with `{ ...rule }` may read more than the original, so it does not inherit these.
for (const each of [...BUILT_IN.matchers, ...BUILT_IN.rules])
  for (const key of ['kinds', 'fields'])
    if (key in each) Object.defineProperty(each, key, { enumerable: false });
