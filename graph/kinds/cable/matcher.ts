import { isKeyOfKind, type Matcher, type Traversal } from '../../plugin/index.js';
import { judgeByLacp, lacpKeys } from './by-lacp.js';
import { judgeByLldp, lldpKeys } from './by-lldp.js';
import { declaredKeys, judgeDeclared } from './declared.js';
import { switchBeyond } from './switches.js';
import { CABLE_FIELDS } from './wire.js';

export const cableMatcher: Matcher = {
  name: 'cable',
  fields: CABLE_FIELDS,
  readsLinks: true,
  keys: (node, graph: Traversal) => [...lldpKeys(node), ...lacpKeys(node), ...declaredKeys(node, graph)],

  judge(bucket, key, graph: Traversal) {
    if (isKeyOfKind(key, 'lldp')) return judgeByLldp(bucket, key, graph);
    return isKeyOfKind(key, 'lacp') ? judgeByLacp(bucket, graph) : judgeDeclared(bucket, key, graph);
  },

  beyond: switchBeyond,
};
