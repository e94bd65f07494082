import type { AgentFacts } from '../../../graph/control-planes/ligato/intent/intent.js';
import { modelsOf } from '../../../graph/control-planes/ligato/rules/faults.js';
import type { PartialExplanation } from './explanation.js';

function registration(isRegistered: boolean | undefined, model: string | undefined): string {
  if (isRegistered === undefined)
    return 'Whether its model is registered is not known, since the agent reports that only over gRPC.';
  return `Its model${model === undefined ? '' : `, ${model},`} is ${isRegistered ? '' : 'not '}registered in the agent.`;
}

/** True if the key was given under another agent's microservice label. */
export function isMisaddressed(label: string | undefined, { Label }: AgentFacts): boolean {
  return label !== undefined && Label !== undefined && label !== Label;
}

export function whyNeverSeen(key: string, label: string | undefined, agent: AgentFacts): PartialExplanation {
  const models = modelsOf(agent);
  const [fault, model] = [models.validate(key), models.modelOf(key)?.name];
  const prefix = agent.KeyPrefixes.find((each) => key.startsWith(each));
  const isMalformed = fault?.isMalformed === true && (prefix === undefined || model !== undefined);
  const ModelRegistered = prefix !== undefined || agent.Models?.includes(model ?? '');
  const place = `/vnf-agent/${agent.Label ?? label ?? 'LABEL'}/`;
  const [watching, remedy] = isMisaddressed(label, agent)
    ? [
        `Its prefix is not watched: the agent watches ${place}, and not /vnf-agent/${label ?? ''}/.`,
        `Put the value under ${place}${key}.`,
      ]
    : prefix === undefined
      ? [
          'Its prefix is not watched: no plugin of the agent takes it.',
          'Run an agent that has the plugin for it.',
        ]
      : [
          `Its prefix, ${prefix}, is watched.`,
          `Check that the value was put under ${place}${key}, that it can be decoded, and that the agent reaches its data store.`,
        ];
  return {
    Reasons: [
      'The agent has never seen this key, as far as its history goes.',
      ...(isMalformed ? [`The key is malformed: ${fault.message}`] : []),
      registration(ModelRegistered, model),
      watching,
    ],
    Remedies: [isMalformed ? 'Put the value under the right key.' : remedy],
    ModelRegistered,
    PrefixWatched: prefix !== undefined && !isMisaddressed(label, agent),
  };
}
