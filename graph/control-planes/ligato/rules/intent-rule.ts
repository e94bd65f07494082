import type { Diagnosis, FindingRule, GraphNode } from '../../../plugin/index.js';
import { agentFactsOf, type Intent, intentId, intentOf } from '../intent/intent.js';
import { describeWait, downLinkOf, remedyFor, rootCauses } from './causes.js';
import { type AgentContext, compareWithVpp, describeDrift } from './drift.js';
import { faultOf, RESYNC } from './faults.js';
import { isLeftOver } from './left-over.js';

type Judgement = Omit<Diagnosis, 'message'> & { readonly predicate: string };

/** Values that wait for the same cause share one finding. They get none if the cause has a finding of its own. */
function pending(node: GraphNode, { Key }: Intent, { graph, agentNode }: AgentContext): Judgement[] {
  const roots = rootCauses(Key, (key) => intentOf(graph.node(intentId(agentNode.ID, key))));
  const head = { code: 'intent-pending', nodes: [node] };
  if (roots.length === 0)
    return [
      {
        ...head,
        severity: 'warning',
        predicate: 'is PENDING, and the agent names nothing that it lacks',
        remedy: 'Look for values that depend on each other, with `vppscope explain`.',
      },
    ];
  return roots
    .filter(({ value }) => !value)
    .map((root) => ({
      ...head,
      severity: downLinkOf(root) === undefined ? 'warning' : 'info',
      cause: `${agentNode.ID} ${root.key ?? root.dependency.Key ?? `${root.via.at(-1) ?? ''} ${root.dependency.Label}`}`,
      predicate: `is PENDING: it ${describeWait(root)}`,
      remedy: remedyFor(root),
    }));
}

function judge(node: GraphNode, intent: Intent, context: AgentContext): Judgement[] {
  if (intent.State === 'PENDING') return isLeftOver(intent, context) ? [] : pending(node, intent, context);
  const fault = faultOf(intent, context.agent);
  if (fault) return [{ ...fault, nodes: [node] }];
  const drift = compareWithVpp(node, context);
  const description = drift && describeDrift(drift);
  if (!drift || description === undefined) return [];
  const severity = drift.lacks === undefined ? 'warning' : 'error';
  return [
    {
      code: 'intent-drift',
      severity,
      nodes: [node, ...drift.real],
      cause: node.ID,
      predicate: `is ${intent.State}, but ${description}`,
      remedy: RESYNC,
    },
  ];
}

export const intentRule: FindingRule = {
  name: 'intent',
  kinds: ['intent'],
  codes: ['intent-pending', 'intent-failed', 'intent-invalid', 'intent-unimplemented', 'intent-drift'],
  matchers: ['realises'],

  examine(node, graph) {
    const intent = intentOf(node);
    const agentNode = intent && graph.owner(node);
    const agent = agentFactsOf(agentNode);
    if (!intent || !agentNode || !agent) return [];
    return judge(node, intent, { graph, agentNode, agent }).map(({ predicate, ...rest }) => {
      const place = graph.title(graph.owner(agentNode) ?? agentNode);
      const origin = intent.DerivedFrom === undefined ? '' : `, a part of ${intent.DerivedFrom},`;
      return { ...rest, message: `in ${place}, ${intent.Key}${origin} ${predicate}` };
    });
  },
};
