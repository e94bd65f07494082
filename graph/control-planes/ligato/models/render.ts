import ipaddr from 'ipaddr.js';
import { canonicalAddress, isJsonObject, type Json, type JsonObject, textOf } from '../../../plugin/index.js';
import { fieldNamed, type FieldSpecs } from './spec.js';
import type { Expression, FunctionName, Part } from './template.js';

/** The agent writes this text for an address that it cannot parse. */
export const INVALID = '<invalid>';

export const FORMAT_VERB = /%[sdv]/g;

interface Scope {
  readonly dot: Json;
  readonly fields: FieldSpecs;
}

function printed(value: Json | undefined): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value ?? '');
}

/** Reads a field, and supplies the zero value that protobuf omits. */
function read({ dot, fields }: Scope, path: readonly string[]): Json {
  const value = path.reduce<Json | undefined>(
    (at, name) => (isJsonObject(at) ? fieldNamed(at, name) : undefined),
    dot,
  );
  const { type = 'text', values = {} } = fieldNamed(fields, path.join('.')) ?? {};
  if (type === 'enum')
    return typeof value === 'string' ? value : (values[printed(value ?? 0)] ?? printed(value ?? 0));
  return value ?? { text: '', number: 0, flag: false }[type];
}

function isTrue(expression: Expression, scope: Scope): boolean {
  const value = evaluate(expression, scope);
  const field = expression.kind === 'field' ? fieldNamed(scope.fields, expression.path.join('.')) : undefined;
  return Boolean(value) && value !== field?.values?.[0] && !(field?.type === 'number' && value === '0');
}

function network(text: string): JsonObject | null {
  if (text.startsWith('alloc:')) return null;
  if (canonicalAddress(text) === undefined || !ipaddr.isValidCIDR(text)) return { IP: INVALID, MaskSize: 0 };
  const family = text.includes(':') ? ipaddr.IPv6 : ipaddr.IPv4;
  return { IP: family.networkAddressFromCIDR(text).toString(), MaskSize: ipaddr.parseCIDR(text)[1] };
}

function call(name: FunctionName, args: readonly Expression[], scope: Scope): Json {
  const values = args.map((each) => evaluate(each, scope));
  const text = textOf(values[0]) ?? '';
  const address = text.includes('/') ? undefined : canonicalAddress(text);
  switch (name) {
    case 'printf': {
      const rest = values.slice(1);
      return text.replace(FORMAT_VERB, () => printed(rest.shift()));
    }
    case 'ip':
      return address ?? INVALID;
    case 'protoip':
      return address === undefined ? INVALID : address.includes(':') ? 'IPv6' : 'IPv4';
    case 'ipnet':
      return network(text);
    case 'field': {
      const field = Object.entries(scope.fields).find(([, { number }]) => number === values[1]);
      return field ? read(scope, [field[0]]) : INVALID;
    }
    case 'and':
    case 'or':
      return values.at(args.findIndex((each) => isTrue(each, scope) === (name === 'or'))) ?? false;
    case 'not':
      return !args.some((each) => isTrue(each, scope));
    case 'eq':
    case 'ne':
      return values.slice(1).some((value) => printed(value) === printed(values[0])) === (name === 'eq');
  }
}

function evaluate(expression: Expression, scope: Scope): Json {
  if (expression.kind === 'call') return call(expression.name, expression.args, scope);
  return expression.kind === 'field' ? read(scope, expression.path) : expression.value;
}

export function render(parts: readonly Part[], dot: Json, fields: FieldSpecs): string {
  const scope = { dot, fields };
  const pieces = parts.map((part) => {
    if (part.kind === 'text') return part.text;
    if (part.kind === 'print') return printed(evaluate(part.value, scope));
    if (!isTrue(part.value, scope)) return render(part.otherwise, dot, fields);
    return part.kind === 'if'
      ? render(part.then, dot, fields)
      : render(part.then, evaluate(part.value, scope), {});
  });
  return pieces.join('');
}
