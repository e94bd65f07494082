import { ligato } from '../../graph/control-planes/ligato/index.js';
import type { Plugin } from '../index.js';
import { type LigatoOptions, ligatoProbe } from './probe.js';

export { explain, type ExplainOptions } from './explain/explain.js';
export type { Branch, Explanation } from './explain/explanation.js';
export {
  type Intent,
  intentOf,
  type State,
  STATES,
} from '../../graph/control-planes/ligato/intent/intent.js';
export { type Call, learnModels } from './learn-models.js';
export { type Model, ModelError } from '../../graph/control-planes/ligato/models/model.js';
export {
  type KeyFault,
  ModelRegistry,
  type ParsedKey,
} from '../../graph/control-planes/ligato/models/registry.js';
export type { FieldSpec, ModelSpec } from '../../graph/control-planes/ligato/models/spec.js';
export type { LigatoOptions };

export function ligatoPlugin(options: LigatoOptions = {}): Plugin {
  return { ...ligato, probes: [ligatoProbe(options)] };
}
