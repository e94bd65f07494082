import { aclOf, aclTitle } from '../acls/model.js';
import { logicalTitle } from '../model/intents.js';
import { textOf } from '../util/json.js';
import { type GraphNode, nameOf } from '../model/elements.js';
import { virtualRoutersOf } from '../model/vrrp.js';

/** Titles a node with what it is or does, such as the purpose that a plugin gave it, else its logical name. Undefined if it has only a name. */
export function partTitle(node: GraphNode): string | undefined {
  // A segment is drawn like a port, with no heading that says what it is.
  if (node.Metadata.Type === 'segment') return `segment ${nameOf(node)}`;
  if (virtualRoutersOf(node).some(({ State }) => State === 'master')) return `${nameOf(node)} (VRRP master)`;
  const [purpose, acl] = [textOf(node.Metadata.Purpose), aclOf(node)];
  if (purpose === undefined) return acl ? aclTitle(acl) : logicalTitle(node);
  return `${acl ? `ACL ${acl.Index}` : nameOf(node)} (${purpose})`;
}
