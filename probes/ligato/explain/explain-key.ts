import {
  type AgentFacts,
  type Intent,
  intentId,
  intentOf,
  isGone,
  isHealthy,
  type State,
} from '../../../graph/control-planes/ligato/intent/intent.js';
import { describeWait, remedyFor, rootCauses } from '../../../graph/control-planes/ligato/rules/causes.js';
import {
  type AgentContext,
  compareWithVpp,
  describeDrift,
  type Drift,
  realOf,
} from '../../../graph/control-planes/ligato/rules/drift.js';
import { faultOf, modelsOf, RESYNC } from '../../../graph/control-planes/ligato/rules/faults.js';
import { isLeftOver } from '../../../graph/control-planes/ligato/rules/left-over.js';
import { isStale, textOf } from '../../../graph/index.js';
import type { Explanation, PartialExplanation } from './explanation.js';
import { isMisaddressed, whyNeverSeen } from './never-seen.js';
import { ValuesAtTxn } from './values-at-txn.js';

export interface Asked {
  readonly label?: string | undefined;
  readonly txn?: number | undefined;
}

const LEFT_OVER: PartialExplanation = {
  Reasons: ['The value that it is a part of no longer lists it. The agent has kept it through a resync.'],
  Remedies: [],
};

function whyPending(
  key: string,
  subject: string,
  values: ValuesAtTxn,
  agent: AgentFacts,
): PartialExplanation {
  const roots = rootCauses(key, values.valueAt);
  return {
    Reasons:
      roots.length > 0
        ? roots.map((root) => `${subject} ${describeWait(root)}`)
        : [`${subject} waits, and the agent names nothing that it lacks.`],
    Remedies: roots.map(
      (root) =>
        (root.value && faultOf({ ...root.value, Key: root.key ?? '' }, agent)?.remedy) ?? remedyFor(root),
    ),
    RootCauses: roots.map((root) => root.key ?? root.dependency.Key ?? root.dependency.Label),
  };
}

function whyNotApplied(
  { Key }: Intent,
  subject: string,
  values: ValuesAtTxn,
  agent: AgentFacts,
): PartialExplanation {
  const value = values.valueAt(Key);
  if (!value)
    return { Reasons: [`The history that is kept of ${Key} does not reach back that far.`], Remedies: [] };
  if (value.State === 'PENDING') return whyPending(Key, subject, values, agent);
  if (isGone(value.State)) {
    const deletion =
      value.SinceTxn === undefined ? 'did not exist yet' : `was deleted in transaction ${value.SinceTxn}`;
    return { Reasons: [`${subject} ${deletion}.`], Remedies: [] };
  }
  const fault = faultOf({ ...value, Key }, agent);
  return { Reasons: fault ? [`${subject} ${fault.predicate}`] : [], Remedies: fault ? [fault.remedy] : [] };
}

function whyDifferent(drift: Drift | undefined): PartialExplanation[] {
  const difference = drift && describeDrift(drift);
  return difference === undefined
    ? []
    : [{ Reasons: [`The agent reports it as applied, but ${difference}.`], Remedies: [RESYNC] }];
}

function allIsWell(state: State, isNow: boolean, isCompared: boolean): string {
  if (state === 'OBTAINED') return 'The agent found it, and does not own it.';
  if (!isNow) return 'It was applied.';
  return isCompared
    ? 'It is applied, and VPP agrees.'
    : 'The agent reports it as applied. It has not been compared with VPP.';
}

export function explainKey(Key: string, context: AgentContext, { label, txn }: Asked): Explanation {
  const { graph, agentNode, agent } = context;
  const [values, isNow] = [new ValuesAtTxn(context, txn), txn === undefined];
  const node = isMisaddressed(label, agent) ? undefined : graph.node(intentId(agentNode.ID, Key));
  const held = intentOf(node);
  // A key also has a node if it is only a dependency of another value, and that does not count as seen.
  const intent = held && (held.State !== 'NONEXISTENT' || held.Transactions) ? held : undefined;
  const State = intent ? values.stateOf(Key) : 'NONEXISTENT';
  const isWanted = (value: Intent): boolean => !isNow || !isLeftOver(value, context);
  const parts = (intent ? values.partsOf(Key) : [])
    .flatMap((key) => intentOf(graph.node(intentId(agentNode.ID, key))) ?? [])
    .filter(isWanted);
  const [drift, real] = node && isNow ? [compareWithVpp(node, context), realOf(node, graph)] : [];
  const partials: PartialExplanation[] = intent
    ? [
        isWanted(intent) ? whyNotApplied(intent, 'It', values, agent) : LEFT_OVER,
        ...parts.map((part) => whyNotApplied(part, `Its part ${part.Key}`, values, agent)),
        ...whyDifferent(drift),
      ]
    : [whyNeverSeen(Key, label, agent)];
  const Reasons = partials.flatMap((each) => each.Reasons);
  const Healthy = State !== 'UNKNOWN' && isHealthy(State) && Reasons.length === 0;
  return {
    Agent: graph.label(agentNode),
    AgentID: agentNode.ID,
    Host: agentNode.Host,
    Key,
    Model: intent?.Model ?? modelsOf(agent).modelOf(Key)?.name,
    Txn: txn,
    State,
    Stale: isStale(agentNode) ? textOf(agentNode.Metadata.StaleReason) : undefined,
    Healthy,
    ...partials[0],
    Reasons: Healthy ? [allIsWell(State, isNow, drift !== undefined)] : Reasons,
    Remedies: isNow ? [...new Set(partials.flatMap((each) => each.Remedies))] : [],
    RootCauses: [...new Set(partials.flatMap((each) => each.RootCauses ?? []))],
    Error: intent && values.valueAt(Key)?.Error,
    InvalidFields: isNow ? intent?.InvalidFields : undefined,
    Differences: drift?.differences ?? [],
    Realises: real && graph.label(real),
    Graph: intent ? values.branchesOf(Key) : [],
    Transactions: intent?.Transactions ?? [],
  };
}
