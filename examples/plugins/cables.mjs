// A link type: two interfaces get a `patch` link if both are labelled `cable:NAME`, by a VPP tag or a Linux alias.
//
//   vppctl set interface tag GigabitEthernet0/8/0 cable:rack1-7
//   ip link set eth3 alias cable:rack1-7
//   vppscope server --plugin ./cables.mjs

import { matchKey, onePair } from 'vppscope/plugin';

/** @type {import('vppscope/plugin').Matcher} */
const patch = {
  name: 'patch',

  keys({ Metadata: { Site, Tag, Alias } }) {
    const label = Tag ?? Alias;
    return typeof label === 'string' && label.startsWith('cable:') ? matchKey(Site, label) : [];
  },

  judge(bucket) {
    const grounds = { matchedBy: 'label', rank: 0 };
    if (bucket.length > 2) return [{ kind: 'ambiguous', nodes: bucket, grounds }];
    return onePair(bucket.slice(0, 1), bucket.slice(1), grounds);
  },
};

/** @type {import('vppscope/plugin').Plugin} */
export default { name: 'cables', matchers: [patch] };
