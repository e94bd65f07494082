import {
  type Diagnosis,
  errorUnlessAdminDown,
  evidenceOf,
  type FindingRule,
  type GraphNode,
  interfaceId,
  isAdminDown,
  member,
  nameOf,
  numberOf,
  textOf,
  type Traversal,
} from '../../plugin/index.js';

/** Says how many of the Linux link's receive queues VPP has a socket on, if that is not all of them. */
export function unservedQueues({ Metadata: { VPP } }: GraphNode): string | undefined {
  const [served, all] = [numberOf(member(VPP, 'RxQueues')), numberOf(member(VPP, 'HostRxQueues'))];
  return served !== undefined && all !== undefined && served < all
    ? `reads ${served} of the ${all} receive queues of its Linux link`
    : undefined;
}

function lostLink(port: GraphNode, traversal: Traversal): Diagnosis {
  const name = textOf(member(port.Metadata.VPP, 'HostIfName')) ?? '';
  const successor = traversal.node(interfaceId(evidenceOf(port, 'Netns') ?? '', name));
  const lost = { code: 'af-xdp-no-link', nodes: [port], breaks: [port] };
  return successor
    ? {
        ...lost,
        severity: errorUnlessAdminDown([successor]),
        affects: [port, successor],
        message: `${traversal.label(port)} is bound to a Linux link that is gone: ${name} has been re-created since, and VPP does not follow it`,
        remedy: 'Re-create the interface, and then any routes and features that it had.',
      }
    : {
        ...lost,
        severity: 'warning',
        message: `${traversal.label(port)} has lost its Linux link ${name}: it has been deleted, or moved to another namespace`,
        remedy:
          'If its workload should run, start that and re-create the interface. If it is gone for good, delete the interface.',
      };
}

export const afXdpRule: FindingRule = {
  name: 'af_xdp',
  kinds: ['af_xdp'],
  fields: ['VPP', 'Evidence', 'AdminState'],
  codes: ['af-xdp-no-link', 'af-xdp-no-program', 'af-xdp-queues-unserved'],
  matchers: ['af_xdp'],

  examine(port, graph) {
    if (port.Metadata.Type !== 'af_xdp' || isAdminDown(port)) return [];
    if (member(port.Metadata.Evidence, 'LinkLost') === true) return [lostLink(port, graph)];
    const link = graph.links(port).find(({ edge }) => edge.Metadata.Type === 'af_xdp')?.far;
    if (!link) return [];
    if (member(port.Metadata.Evidence, 'HasProgram') === false)
      return [
        {
          code: 'af-xdp-no-program',
          severity: errorUnlessAdminDown([link]),
          nodes: [port, link],
          breaks: [port],
          message: `${graph.label(port)} receives nothing: ${graph.label(link)} has no XDP program, so the kernel keeps its frames`,
          remedy:
            'The program has been detached, or the link re-created. Re-create the interface, and then any routes and features that it had.',
        },
      ];
    const unserved = unservedQueues(port);
    if (unserved === undefined) return [];
    return [
      {
        code: 'af-xdp-queues-unserved',
        severity: 'info',
        nodes: [port, link],
        message: `${graph.label(port)} ${unserved} ${nameOf(link)}, and gets none of the flows that come in by the others`,
        remedy:
          "Unless its flows are steered to the queues that it reads, re-create it with num-rx-queues all, or lower the link's channels with `ethtool -L`.",
      },
    ];
  },
};
