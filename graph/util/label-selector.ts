import { NameError } from './errors.js';
import { type Json, member, textOf } from './json.js';

const KEY = String.raw`(?:[a-z0-9][a-z0-9.-]*/)?[A-Za-z0-9][\w.-]*`;
const VALUE = String.raw`(?:[A-Za-z0-9][\w.-]*)?`;

const PRESENCE = new RegExp(String.raw`^(!?)\s*(${KEY})$`);
const COMPARISON = new RegExp(String.raw`^(${KEY})\s*(==?|!=|[<>])\s*(${VALUE})$`);
const MEMBERSHIP = new RegExp(String.raw`^(${KEY})\s+(in|notin)\s*\(([^()]*)\)$`);
const ONE_VALUE = new RegExp(`^${VALUE}$`);
const INTEGER = /^\d+$/;

type Requirement = readonly [key: string, holds: (value: string | undefined) => boolean];

function requirementOf(text: string): Requirement | undefined {
  const [, negation, present] = PRESENCE.exec(text) ?? [];
  if (present !== undefined) return [present, (value) => (value === undefined) === (negation === '!')];
  const [, key, operator = '', operand = ''] = COMPARISON.exec(text) ?? MEMBERSHIP.exec(text) ?? [];
  const values = operand.split(',').map((each) => each.trim());
  if (key === undefined || !values.every((each) => ONE_VALUE.test(each))) return undefined;
  if (operator !== '<' && operator !== '>') {
    const isNegative = operator === '!=' || operator === 'notin';
    return [key, (value) => (value !== undefined && values.includes(value)) !== isNegative];
  }
  const sign = operator === '<' ? -1 : 1;
  return INTEGER.test(operand)
    ? [key, (value = '') => INTEGER.test(value) && sign * (Number(value) - Number(operand)) > 0]
    : undefined;
}

/** Splits at the commas that are outside parentheses. */
function partsOf(selector: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of selector) {
    depth += Number(character === '(') - Number(character === ')');
    if (character === ',' && depth === 0) parts.push('');
    else parts.push((parts.pop() ?? '') + character);
  }
  return parts.map((part) => part.trim());
}

/** Parses a selector in kubectl's syntax. An empty one selects everything. Throws a NameError that names the bad part. */
export function labelSelector(selector: string): (labels: Json | undefined) => boolean {
  const requirements = (selector.trim() === '' ? [] : partsOf(selector)).map((part) => {
    const requirement = requirementOf(part);
    if (requirement) return requirement;
    throw new NameError(
      `${JSON.stringify(part)} is no label selector; write it as app=web, tier!=db, "env in (a,b)", key or !key`,
    );
  });
  return (labels) => requirements.every(([key, holds]) => holds(textOf(member(labels, key))));
}
