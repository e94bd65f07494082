import { aclRule } from './diagnosis/rules/acl.js';
import { ambiguityRule } from './diagnosis/rules/ambiguity.js';
import { duplicateAddressRule } from './diagnosis/rules/duplicate-address.js';
import { interfaceDownRule } from './diagnosis/rules/interface-down.js';
import { kubernetesRule } from './diagnosis/rules/kubernetes.js';
import { memifRule } from './diagnosis/rules/memif.js';
import { mtuRule } from './diagnosis/rules/mtu.js';
import { stalenessRule } from './diagnosis/rules/staleness.js';
import { tapRule } from './diagnosis/rules/tap.js';
import { trafficRule } from './diagnosis/rules/traffic.js';
import { greRule, ipipRule, vxlanRule } from './diagnosis/rules/tunnels.js';
import { xconnectRule } from './diagnosis/rules/xconnect.js';
import { afPacketMatcher } from './links/af-packet.js';
import { greMatcher } from './links/gre.js';
import { ipipMatcher } from './links/ipip.js';
import { ipsecMatcher } from './links/ipsec.js';
import { memifMatcher } from './links/memif.js';
import { podMatcher } from './links/pod.js';
import { tapMatcher } from './links/tap.js';
import { vethMatcher } from './links/veth.js';
import { vxlanMatcher } from './links/vxlan.js';
import { wireguardMatcher } from './links/wireguard.js';

/** What derives the findings and chains of a saved graph, where there is no plugin set. */
export const BUILT_IN = {
  matchers: [
    memifMatcher,
    tapMatcher,
    afPacketMatcher,
    vxlanMatcher,
    ipipMatcher,
    greMatcher,
    ipsecMatcher,
    wireguardMatcher,
    vethMatcher,
    podMatcher,
  ],
  rules: [
    memifRule,
    tapRule,
    vxlanRule,
    ipipRule,
    greRule,
    xconnectRule,
    duplicateAddressRule,
    aclRule,
    kubernetesRule,
    mtuRule,
    ambiguityRule,
    interfaceDownRule,
    stalenessRule,
    trafficRule,
  ],
};
