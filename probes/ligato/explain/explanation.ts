import { type GraphNode, isStale, textOf, type Wiring } from '../../../graph/index.js';
import {
  type AgentFacts,
  type Intent,
  intentId,
  intentOf,
  isGone,
  isHealthy,
  type Revision,
  type State,
  type Touch,
} from '../intent.js';
import { describeCause, rootCauses, targetsOf, unmetOf } from '../rules/causes.js';
import type { Difference } from '../rules/differences.js';
import { compareWithVpp, describeDrift, realOf, type Setting } from '../rules/drift.js';
import { faultOf, modelsOf, RESYNC } from '../rules/faults.js';

/** A value, and what it depends on and derives. */
export interface Branch {
  readonly Relation: 'depends-on' | 'derives';
  readonly Label?: string;
  /** Undefined where any of several keys would do, and there is none. */
  readonly Key: string | undefined;
  /** `UNKNOWN` if its history does not reach back to the transaction. */
  readonly State: State | 'UNKNOWN';
  readonly Unmet?: boolean;
  readonly Branches: readonly Branch[];
}

export interface Explanation {
  readonly Agent: string;
  readonly AgentID: string;
  readonly Host: string;
  readonly Key: string;
  readonly Model: string | undefined;
  readonly Txn: number | undefined;
  readonly State: State | 'UNKNOWN';
  /** Why the agent cannot be read now. */
  readonly Stale: string | undefined;
  /** It and its parts are applied, and nothing is known to differ in VPP. */
  readonly Healthy: boolean;
  readonly Reasons: readonly string[];
  readonly Remedies: readonly string[];
  /** The keys, or else the labels of dependencies, at the bottom of what is pending. */
  readonly RootCauses: readonly string[];
  readonly Error: string | undefined;
  readonly InvalidFields: readonly string[] | undefined;
  readonly Differences: readonly Difference[];
  /** What it made, as `owner/name`. */
  readonly Realises: string | undefined;
  /** For a key that the agent does not have. `ModelRegistered` is missing if the agent does not tell. */
  readonly ModelRegistered?: boolean | undefined;
  readonly PrefixWatched?: boolean;
  readonly Graph: readonly Branch[];
  readonly Transactions: readonly Touch[];
}

type Told = Pick<Explanation, 'Reasons' | 'Remedies'> &
  Partial<Pick<Explanation, 'RootCauses' | 'ModelRegistered' | 'PrefixWatched'>>;

/** The values of one agent, as they stand or as they stood after a transaction. */
class Moment {
  readonly #nodes: (key: string) => GraphNode | undefined;
  readonly #graph: Wiring;
  readonly #txn: number | undefined;

  constructor({ graph, agentNode }: Setting, txn: number | undefined) {
    this.#nodes = (key) => graph.node(intentId(agentNode.ID, key));
    this.#graph = graph;
    this.#txn = txn;
  }

  readonly valueAt = (key: string): Revision | undefined => {
    const [intent, txn] = [intentOf(this.#nodes(key)), this.#txn];
    if (!intent || txn === undefined) return intent;
    return [...(intent.Earlier ?? []), intent].findLast(({ SinceTxn = -1 }) => SinceTxn <= txn);
  };

  stateOf(key: string): State | 'UNKNOWN' {
    return this.valueAt(key)?.State ?? (this.#nodes(key) ? 'UNKNOWN' : 'NONEXISTENT');
  }

  partsOf(key: string): string[] {
    const node = this.#nodes(key);
    const parts = (node ? this.#graph.hops(node, 'derives', 'out') : []).flatMap(
      ({ far }) => intentOf(far)?.Key ?? [],
    );
    return parts.filter((part) => this.stateOf(part) !== 'NONEXISTENT');
  }

  /** Each value's own branches show once. */
  branchesOf(key: string, seen = new Set([key]), isTop = true): Branch[] {
    const value = this.valueAt(key);
    const branch = (Key: string, head: Pick<Branch, 'Relation' | 'Label' | 'Unmet'>): Branch => {
      const isNew = !seen.has(Key);
      seen.add(Key);
      return {
        ...head,
        Key,
        State: this.stateOf(Key),
        Branches: isNew ? this.branchesOf(Key, seen, false) : [],
      };
    };
    const unmet = value ? unmetOf(value, this.valueAt) : [];
    const dependencies = [...new Set([...unmet, ...(value?.DependsOn ?? [])])].flatMap(
      (dependency): Branch[] => {
        const head = {
          Relation: 'depends-on',
          Label: dependency.Label,
          Unmet: unmet.includes(dependency),
        } as const;
        const targets = targetsOf(dependency);
        return targets.length > 0
          ? targets.map((target) => branch(target, head))
          : [{ ...head, Key: dependency.Key, State: 'NONEXISTENT', Branches: [] }];
      },
    );
    return [
      ...dependencies,
      ...(isTop ? this.partsOf(key) : []).map((part) => branch(part, { Relation: 'derives' })),
    ];
  }
}

function whyNeverSeen(key: string, label: string | undefined, agent: AgentFacts): Told {
  const models = modelsOf(agent);
  const [fault, model] = [models.validate(key), models.modelOf(key)?.name];
  const prefix = agent.KeyPrefixes.find((each) => key.startsWith(each));
  const ModelRegistered = prefix !== undefined || (agent.Models && agent.Models.includes(model ?? ''));
  const registration =
    ModelRegistered === undefined
      ? 'The agent does not tell whether its model is registered, since its gRPC API cannot be reached.'
      : `Its model${model === undefined ? '' : `, ${model},`} is ${ModelRegistered ? '' : 'not '}registered in the agent.`;
  const isMisaddressed = label !== undefined && agent.Label !== undefined && label !== agent.Label;
  const PrefixWatched = prefix !== undefined && !isMisaddressed;
  const place = `/vnf-agent/${agent.Label ?? 'LABEL'}/`;
  const watching = isMisaddressed
    ? `Its prefix is not watched: the agent watches ${place}, and not /vnf-agent/${label}/.`
    : prefix === undefined
      ? 'Its prefix is not watched: no plugin of the agent takes it.'
      : `Its prefix, ${prefix}, is watched.`;
  const isMalformed = fault?.isMalformed === true && (prefix === undefined || model !== undefined);
  const remedy =
    isMalformed || isMisaddressed
      ? 'Put the value under the right key.'
      : PrefixWatched
        ? `Check that the value was put under ${place}${key}, that it can be decoded, and that the agent reaches its data store.`
        : 'Run an agent that has the plugin for it.';
  return {
    Reasons: [
      'The agent has never seen this key, as far as its history goes.',
      ...(isMalformed ? [`The key is malformed: ${fault.message}`] : []),
      registration,
      watching,
    ],
    Remedies: [remedy],
    ModelRegistered,
    PrefixWatched,
  };
}

function whyNotApplied(intent: Intent, subject: string, moment: Moment, agent: AgentFacts): Told {
  const { Key } = intent;
  const value = moment.valueAt(Key);
  if (!value)
    return { Reasons: [`The history that is kept of ${Key} does not reach back that far.`], Remedies: [] };
  if (isGone(value.State)) {
    const deletion =
      value.SinceTxn === undefined ? 'did not exist yet' : `was deleted in transaction ${value.SinceTxn}`;
    return { Reasons: [`${subject} ${deletion}.`], Remedies: [] };
  }
  const fault = faultOf(value === intent ? intent : { ...value, Key }, agent);
  if (value.State !== 'PENDING')
    return { Reasons: fault ? [`${subject} ${fault.predicate}`] : [], Remedies: fault ? [fault.remedy] : [] };
  const roots = rootCauses(Key, moment.valueAt);
  return {
    Reasons:
      roots.length > 0
        ? roots.map(
            (root) =>
              `${subject} waits${root.via.length > 1 ? `, through ${root.via.slice(1).join(' and ')},` : ''} for ${describeCause(root)}`,
          )
        : [`${subject} waits only for values that wait for it.`],
    Remedies: roots.map(
      ({ key, value: root }) =>
        (root && faultOf({ ...root, Key: key ?? '' }, agent)?.remedy) ??
        'It is applied by itself once what it waits for is there.',
    ),
    RootCauses: roots.map(({ key, dependency }) => key ?? dependency.Key ?? dependency.Label),
  };
}

export function explainKey(
  Key: string,
  setting: Setting,
  asked: { readonly label?: string | undefined; readonly txn?: number | undefined },
): Explanation {
  const { graph, agentNode, agent } = setting;
  const [moment, isNow] = [new Moment(setting, asked.txn), asked.txn === undefined];
  const intentAt = (key: string): Intent | undefined => intentOf(graph.node(intentId(agentNode.ID, key)));
  const isMisaddressed = asked.label !== undefined && asked.label !== (agent.Label ?? asked.label);
  const node = isMisaddressed ? undefined : graph.node(intentId(agentNode.ID, Key));
  const held = intentOf(node);
  const intent = held && (held.State !== 'NONEXISTENT' || held.Transactions) ? held : undefined;
  const State = intent ? moment.stateOf(Key) : 'NONEXISTENT';
  const parts = (intent ? moment.partsOf(Key) : []).flatMap((key) => intentAt(key) ?? []);
  const [drift, real] = node && isNow ? [compareWithVpp(node, setting), realOf(node, graph)] : [];
  const difference = drift && describeDrift(drift);
  const told: Told[] = intent
    ? [
        whyNotApplied(intent, 'It', moment, agent),
        ...parts.map((part) => whyNotApplied(part, `Its part ${part.Key}`, moment, agent)),
        ...(difference === undefined
          ? []
          : [{ Reasons: [`The agent holds it to be applied, but ${difference}.`], Remedies: [RESYNC] }]),
      ]
    : [whyNeverSeen(Key, asked.label, agent)];
  const Reasons = told.flatMap((each) => each.Reasons);
  const Healthy = State !== 'UNKNOWN' && isHealthy(State) && Reasons.length === 0;
  const verdict = drift
    ? 'It is applied, and VPP agrees.'
    : isNow && State !== 'OBTAINED'
      ? 'The agent holds it to be applied. It has not been compared with VPP.'
      : State === 'OBTAINED'
        ? 'The agent found it, and does not own it.'
        : 'It was applied.';
  return {
    Agent: graph.label(agentNode),
    AgentID: agentNode.ID,
    Host: agentNode.Host,
    Key,
    Model: intent?.Model ?? modelsOf(agent).modelOf(Key)?.name,
    Txn: asked.txn,
    State,
    Stale: isStale(agentNode) ? textOf(agentNode.Metadata.StaleReason) : undefined,
    Healthy,
    ...told[0],
    Reasons: Healthy ? [verdict] : Reasons,
    Remedies: isNow ? [...new Set(told.flatMap((each) => each.Remedies))] : [],
    RootCauses: [...new Set(told.flatMap((each) => each.RootCauses ?? []))],
    Error: intent && moment.valueAt(Key)?.Error,
    InvalidFields: isNow ? intent?.InvalidFields : undefined,
    Differences: drift?.differences ?? [],
    Realises: real && graph.label(real),
    Graph: intent ? moment.branchesOf(Key) : [],
    Transactions: intent?.Transactions ?? [],
  };
}
