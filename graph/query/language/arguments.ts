import type { Collections } from '../../model/collections.js';
import type { QueryStep } from '../../plugin/index.js';
import { isJsonArray, type Json, type JsonObject, member } from '../../util/json.js';
import { QueryError, type QueryLimits } from './errors.js';
import { asInteger } from './keys.js';
import type { Argument, Call } from './syntax.js';
import type { MomentAsked } from './time-context.js';

export type Scalar = string | number | boolean;

/** An argument after its parameter has been substituted, and `true` and `false` have been read as booleans. */
export type Operand = { readonly offset: number } & (
  | { readonly kind: 'value'; readonly value: Json }
  | { readonly kind: 'chain'; readonly calls: readonly Call[] }
);

/** What a query looks at. Each step adds to it as it is compiled, and a live query skips every other change. */
export interface Needs {
  readonly keys: Set<string>;
  everyKey: boolean;
  /** How many steps read the path that led to their input. */
  historyReaders: number;
  /** How many steps read chains or findings. */
  collectionReaders: number;
}

export interface Bindings {
  readonly params: JsonObject;
  readonly limits: QueryLimits;
  readonly needs: Needs;
  readonly ignoreUnknownIds: boolean;
  readonly collections: Collections;
  readonly moment: MomentAsked | undefined;
  readonly steps: readonly QueryStep[];
}

function isScalar(value: Json | undefined): value is Scalar {
  return value !== undefined && typeof value !== 'object';
}

/** The name of a bare word, such as `DESC`, in lower case. */
export function constantOf(operand: Operand | undefined): string | undefined {
  const [only, more] = operand?.kind === 'chain' ? operand.calls : [];
  return only && !more && !only.args ? only.name.toLowerCase() : undefined;
}

function operandOf(argument: Argument, { params }: Bindings): Operand {
  const { offset } = argument;
  if (argument.kind === 'literal') return { kind: 'value', offset, value: argument.value };
  if (argument.kind === 'chain') {
    const constant = constantOf(argument);
    return constant === 'true' || constant === 'false'
      ? { kind: 'value', offset, value: constant === 'true' }
      : argument;
  }
  const value = member(params, argument.name);
  if (value === undefined)
    throw new QueryError(`no value is given for the parameter $${argument.name}`, offset);
  return { kind: 'value', offset, value };
}

/** The arguments of one call. A parameter is only ever a value here, never text to be parsed. */
export class Arguments {
  readonly call: Call;
  readonly bindings: Bindings;
  readonly all: readonly Operand[];

  constructor(call: Call, bindings: Bindings) {
    this.call = call;
    this.bindings = bindings;
    this.all = (call.args ?? []).map((argument) => operandOf(argument, bindings));
  }

  get length(): number {
    return this.all.length;
  }

  /** Declares keys that the step reads by itself, and not through `itemReader`. */
  reading(...keys: readonly string[]): this {
    for (const key of keys) this.bindings.needs.keys.add(key);
    return this;
  }

  fail(problem: string, index?: number): never {
    throw new QueryError(`${this.call.name} ${problem}`, this.all[index ?? -1]?.offset ?? this.call.offset);
  }

  count(least: number, most = least): this {
    if (this.length >= least && this.length <= most) return this;
    const wanted =
      least === most ? `${least || 'no'}` : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
    return this.fail(
      `takes ${wanted} argument${least === 1 && (most === 1 || most === Infinity) ? '' : 's'}, not ${this.length}`,
    );
  }

  value(index: number): Json | undefined {
    const operand = this.all[index];
    return operand?.kind === 'value' ? operand.value : undefined;
  }

  text(index: number): string {
    const value = this.value(index);
    return typeof value === 'string' ? value : this.fail('needs a string in quotes here', index);
  }

  texts(): string[] {
    return this.all.map((_, index) => this.text(index));
  }

  integer(index: number): number {
    const value = this.value(index);
    return (
      (typeof value === 'number' || typeof value === 'string' ? asInteger(value) : undefined) ??
      this.fail('needs a number here', index)
    );
  }

  natural(index: number): number {
    const value = this.integer(index);
    return value >= 0 ? value : this.fail('needs a number that is not negative', index);
  }

  scalar(index: number): Scalar {
    const value = this.value(index);
    return isScalar(value) ? value : this.fail('needs a string, a number, true or false here', index);
  }

  /** A parameter that is a list stands for its items. */
  scalars(): Scalar[] {
    return this.all.flatMap((_, index) => {
      const value = this.value(index);
      return isJsonArray(value) && value.every(isScalar) ? value : [this.scalar(index)];
    });
  }

  /** The arguments of a single call that stands at `index`, such as a predicate. */
  inner(index: number): Arguments | undefined {
    const operand = this.all[index];
    const [only, more] = operand?.kind === 'chain' ? operand.calls : [];
    return only?.args && !more ? new Arguments(only, this.bindings) : undefined;
  }
}
