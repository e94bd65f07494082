import type { Severity } from '../../../plugin/index.js';
import type { AgentFacts, Intent } from '../intent/intent.js';
import { ModelError } from '../models/model.js';
import { ModelRegistry } from '../models/registry.js';

export interface Fault {
  readonly code: string;
  readonly severity: Severity;
  /** A phrase that follows the value's key in a message. */
  readonly predicate: string;
  readonly remedy: string;
}

export const RESYNC =
  'Find what changed VPP behind the agent, and have it apply its values again: `agentctl config resync`.';

/** Returns the agent's models. A malformed model is skipped, so its keys count as those of an unknown model. */
export function modelsOf({ FurtherModels = [] }: AgentFacts): ModelRegistry {
  const models = new ModelRegistry();
  for (const spec of FurtherModels) {
    try {
      models.register(spec);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
    }
  }
  return models;
}

function unimplemented(key: string, agent: AgentFacts): Pick<Fault, 'predicate' | 'remedy'> {
  const models = modelsOf(agent);
  const [fault, model] = [models.validate(key), models.modelOf(key)?.name];
  if (fault?.isMalformed)
    return {
      predicate: `is UNIMPLEMENTED, since its key is malformed: ${fault.message}`,
      remedy: 'Put the value under the right key.',
    };
  const absent =
    model === undefined
      ? 'no plugin of the agent takes its prefix, and no known model has it'
      : `the plugin for ${model} is absent from the agent`;
  return {
    predicate: `is UNIMPLEMENTED: its key is well formed, but ${absent}`,
    remedy:
      "Run an agent that has that plugin. A plugin also turns itself off if VPP lacks the matching plugin: see the start of the agent's log.",
  };
}

/** Returns the fault that the agent itself reports for a value, if any. */
export function faultOf(
  intent: Pick<Intent, 'Key' | 'State' | 'Error' | 'Operation' | 'InvalidFields'>,
  agent: AgentFacts,
): Fault | undefined {
  const { Key, State, Error: error = 'the agent gives no reason', Operation, InvalidFields } = intent;
  const failure = `${Operation ?? 'its last operation'} failed`;
  switch (State) {
    case 'INVALID':
      return {
        code: 'intent-invalid',
        severity: 'error',
        predicate: `is INVALID${InvalidFields ? ` in ${InvalidFields.join(', ')}` : ''}: ${error}`,
        remedy: 'Correct the value. The agent has not tried to apply it.',
      };
    case 'FAILED':
      return {
        code: 'intent-failed',
        severity: 'error',
        predicate: `is FAILED: ${failure}, and will not be tried again: ${error}`,
        remedy: 'Remove the cause, and then put the value again or run `agentctl config resync`.',
      };
    case 'RETRYING':
      return {
        code: 'intent-failed',
        severity: 'warning',
        predicate: `is RETRYING: ${failure}, and will be tried again: ${error}`,
        remedy: 'Remove the cause before the retries run out.',
      };
    case 'UNIMPLEMENTED':
      return { code: 'intent-unimplemented', severity: 'error', ...unimplemented(Key, agent) };
    case 'MISSING':
      return {
        code: 'intent-drift',
        severity: 'error',
        predicate: 'is MISSING: the agent applied it, and has since found it gone',
        remedy: RESYNC,
      };
    default:
      return undefined;
  }
}
