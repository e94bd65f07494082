import {
  errorUnlessAdminDown,
  evidenceOf,
  type FindingRule,
  type GraphNode,
  hasLostLinuxLink,
  interfaceId,
  isAdminDown,
  member,
  nameOf,
  remaking,
  type RemedyCommand,
  textOf,
  type Traversal,
  vppctl,
} from '../../plugin/index.js';

/** The new interface keeps the MAC, so that its neighbours' entries stay right. */
function reattaching(port: GraphNode, link: string, traversal: Traversal): RemedyCommand[] {
  const mac = textOf(port.Metadata.MAC);
  if (mac === undefined || nameOf(port) !== `host-${link}`) return [];
  const remove = vppctl(port, 'delete host-interface name', link);
  const create = vppctl(port, 'create host-interface name', link, 'hw-addr', mac);
  return remaking([{ remove, create, name: nameOf(port) }], traversal);
}

export const afPacketRule: FindingRule = {
  name: 'af_packet',
  kinds: ['af_packet'],
  fields: ['Evidence', 'AdminState'],
  codes: ['af-packet-no-link'],
  matchers: ['af_packet'],

  examine(port, graph) {
    if (isAdminDown(port) || !hasLostLinuxLink(port, graph) || graph.candidates(port).length > 0) return [];
    const [netns, name] = [evidenceOf(port, 'Netns'), textOf(member(port.Metadata.VPP, 'HostIfName'))];
    if (netns === undefined || name === undefined) return [];
    const successor = graph.node(interfaceId(netns, name));
    const lost = { code: 'af-packet-no-link', nodes: [port], breaks: [port] };
    return [
      successor
        ? {
            ...lost,
            severity: errorUnlessAdminDown([successor]),
            affects: [port, successor],
            message: `${graph.label(port)} is bound to a Linux link that is gone: ${name} has been re-created since, and VPP does not follow it`,
            remedy: 'Re-create the interface, and then any routes and features that it had.',
            commands: reattaching(port, name, graph),
          }
        : {
            ...lost,
            severity: 'warning',
            message: `${graph.label(port)} has lost its Linux link ${name}: it has been deleted, or moved to another namespace`,
            remedy:
              'If its workload should run, start that and re-create the interface. If it is gone for good, delete the interface.',
          },
    ];
  },
};
