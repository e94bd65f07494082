import type { Plugin } from '../index.js';
import { type LigatoOptions, ligatoProbe } from './probe.js';
import { intentRule } from './rules/intent-rule.js';
import { realisesMatcher } from './rules/realises.js';

export { explain, type ExplainOptions } from './explain/explain.js';
export type { Branch, Explanation } from './explain/explanation.js';
export { type Intent, intentOf, type State, STATES } from './intent/intent.js';
export { type Call, learnModels } from './models/learn.js';
export { type Model, ModelError } from './models/model.js';
export { type KeyFault, ModelRegistry, type ParsedKey } from './models/registry.js';
export type { FieldSpec, ModelSpec } from './models/spec.js';
export type { LigatoOptions };

export function ligatoPlugin(options: LigatoOptions = {}): Plugin {
  return { name: 'ligato', probes: [ligatoProbe(options)], matchers: [realisesMatcher], rules: [intentRule] };
}
