import { EMPTY, map } from 'rxjs';
import type { Facts } from '../../graph/model/elements.js';
import { ownership } from '../../graph/model/facts.js';
import { AGENT_PRECEDENCE } from '../agent/host-probe.js';
import type { Probe } from '../agent/probe.js';
import type { Namespace } from '../host/namespaces.js';

export function namespaceFacts(hostId: string, namespaces: Iterable<Namespace>): Facts {
  const nodes = [...namespaces]
    .filter(({ id }) => id !== hostId)
    .map(({ id, name, inode, podUid, handle }) => ({
      id,
      metadata: {
        Type: 'netns',
        Name: name,
        Inode: inode,
        Path: handle.path ?? `/proc/${handle.pid}/ns/net`,
        PodUID: podUid,
      },
    }));
  return { nodes, edges: nodes.map(({ id }) => ownership(hostId, id)) };
}

export const namespaceProbe: Probe = {
  name: 'namespaces',
  precedence: AGENT_PRECEDENCE,
  observe: ({ scanner, hostId }) =>
    scanner?.namespaces.pipe(
      map((namespaces) => ({ kind: 'complete', ...namespaceFacts(hostId, namespaces.values()) })),
    ) ?? EMPTY,
};
