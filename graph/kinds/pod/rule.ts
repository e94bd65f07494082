import { type FindingRule, hostId, isJsonObject, nameOf, siteOf } from '../../plugin/index.js';

export const kubernetesRule: FindingRule = {
  name: 'kubernetes',
  kinds: ['node'],
  codes: ['node-not-monitored'],

  examine(node, graph) {
    if (node.Metadata.Type !== 'node' || node.Metadata.K8s === undefined) return [];
    const [site, name] = [siteOf(node), nameOf(node)];
    if (isJsonObject(graph.node(hostId(site, name))?.Metadata.Agent)) return [];
    return [
      {
        code: 'node-not-monitored',
        severity: 'info',
        nodes: [node],
        message: `node ${name} of the site ${site} has no agent, so its namespaces and links are not seen`,
        remedy: `Run an agent on it. If one runs, it needs --host ${name} and --site ${site}.`,
      },
    ];
  },
};
