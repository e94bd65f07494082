import { Requests } from '../../client/requests.js';
import type { PodFilter } from '../../graph/traversal/pod-selection.js';
import type { QueryFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { printAnswer } from '../render/answer.js';
import { byNode } from '../runtime/node-exchange.js';
import type { Terminal } from '../util/terminal.js';

/** Imports modules on demand, so that a query to a server starts quickly. */
export async function query(
  gremlin: string,
  flags: QueryFlags & PodFilter & { readonly explain?: boolean },
  terminal: Terminal,
): Promise<void> {
  const [request, verb] = [
    { params: flags.param, namespace: flags.namespace, selector: flags.selector },
    flags.explain === true ? 'explain' : 'query',
  ] as const;
  const askServer = async (): Promise<unknown> => {
    const endpoint = endpointFrom(flags, terminal);
    if (verb === 'query') return new Requests(endpoint, byNode).query(gremlin, request);
    const { HttpClient } = await import('../../client/http-client.js');
    return new HttpClient(endpoint).explain(gremlin, request);
  };
  const askFile = async (file: string): Promise<unknown> => {
    const [saved, { PodSelection }] = [
      await import('../runtime/saved-graph.js'),
      await import('../../graph/traversal/pod-selection.js'),
    ];
    return saved.askFile(file, gremlin, flags, terminal, (graph, { collections: all, steps }) => {
      const pods = PodSelection.of(flags, graph);
      return saved[verb](gremlin, pods?.view(graph) ?? graph, {
        ...request,
        steps,
        collections: pods?.collections(all) ?? all,
      });
    });
  };
  await printAnswer(terminal, await (flags.file === undefined ? askServer() : askFile(flags.file)), flags);
}
