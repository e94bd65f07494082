import { aclRule } from '../rules/acl.js';
import { ambiguityRule } from '../rules/ambiguity.js';
import { duplicateAddressRule } from '../rules/duplicate-address.js';
import { interfaceDownRule } from '../rules/interface-down.js';
import { kubernetesRule } from './pod/rule.js';
import { memifRule } from './memif/rule.js';
import { mtuRule } from '../rules/mtu.js';
import { stalenessRule } from '../rules/staleness.js';
import { tapRule } from './tap/rule.js';
import { trafficRule } from '../rules/traffic.js';
import { greRule, ipipRule, vxlanRule } from '../tunnels/rule.js';
import { xconnectRule } from '../rules/xconnect.js';
import { afPacketMatcher } from './af-packet/matcher.js';
import { greMatcher } from './gre/matcher.js';
import { ipipMatcher } from './ipip/matcher.js';
import { ipsecMatcher } from './ipsec/matcher.js';
import { memifMatcher } from './memif/matcher.js';
import { podMatcher } from './pod/matcher.js';
import { tapMatcher } from './tap/matcher.js';
import { vethMatcher } from './veth/matcher.js';
import { vxlanMatcher } from './vxlan/matcher.js';
import { wireguardMatcher } from './wireguard/matcher.js';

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
