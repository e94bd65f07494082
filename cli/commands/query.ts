import { HttpClient } from '../../client/http-client.js';
import { type PodFilter, PodSelection } from '../../graph/pod-selection.js';
import type { QueryFlags } from '../flags.js';
import { printAnswer } from '../render/answer.js';
import type { Terminal } from '../terminal.js';
import { endpointFrom } from '../values.js';

export async function query(
  gremlin: string,
  flags: QueryFlags & PodFilter & { readonly explain?: boolean },
  terminal: Terminal,
): Promise<void> {
  const [request, verb] = [
    { params: flags.param, namespace: flags.namespace, selector: flags.selector },
    flags.explain === true ? 'explain' : 'query',
  ] as const;
  const ask = async (): Promise<unknown> => {
    if (flags.file === undefined)
      return new HttpClient(endpointFrom(flags, terminal))[verb](gremlin, request);
    // Loaded only here, since a query to a server does not need the engine.
    const saved = await import('../saved-graph.js');
    return saved.askFile(flags.file, gremlin, (graph, all) => {
      const pods = PodSelection.of(flags, graph);
      return saved[verb](gremlin, pods?.view(graph) ?? graph, {
        ...request,
        collections: pods?.collections(all) ?? all,
      });
    });
  };
  printAnswer(terminal, await ask(), flags);
}
