import ts from 'typescript';
import {
  constructorsOf,
  isForeign,
  isOptional,
  isOurClass,
  isReadonly,
  isReference,
  isSameInheritedMember,
  isStructure,
  membersOf,
  modifiersOf,
  nameOf,
  propertiesOf,
} from './compiler-types.js';

/** Who makes a value of the type: `output` is what vppscope gives a program, and `input` what a program gives it. */
export type Direction = 'input' | 'output';

const opposite = (direction: Direction): Direction => (direction === 'input' ? 'output' : 'input');

const { TypeFlags, ModifierFlags } = ts;

type Results = Map<ts.Type, string[]>;

interface Parameter {
  readonly name: string;
  readonly type: ts.Type;
  readonly isRequired: boolean;
  readonly isRest: boolean;
}

/**
 * Compares released types with today's by their structure, so that names and files do not matter. Assignability
 * alone would not do: it allows the removal of an optional member or argument, it checks a method's arguments in
 * either direction, and it never holds between two declarations of a class that has private fields.
 */
export class TypeComparison {
  readonly #checker: ts.TypeChecker;
  readonly #neverImplemented: readonly string[];
  readonly #results = { input: new Map<ts.Type, Results>(), output: new Map<ts.Type, Results>() };

  /** `neverImplemented` names the released interfaces whose values only vppscope makes. */
  constructor(checker: ts.TypeChecker, neverImplemented: readonly string[]) {
    this.#checker = checker;
    this.#neverImplemented = neverImplemented;
  }

  /** Returns the directions in which a released type has been met so far. */
  directionsOf(released: ts.Type): Direction[] {
    return (['input', 'output'] as const).filter((direction) => this.#results[direction].has(released));
  }

  /** Describes each way in which a program that uses `released` would break with `current`. */
  breaks(released: ts.Type, current: ts.Type, direction: Direction, place: string): string[] {
    const [before, now] = [this.#erased(released), this.#erased(current)];
    if (before === now || before.flags & now.flags & TypeFlags.UniqueESSymbol) return [];
    const name = nameOf(before);
    const isMadeByUs = isOurClass(before) || this.#neverImplemented.includes(name ?? '');
    const actual = isMadeByUs ? 'output' : direction;
    const results = this.#results[actual].get(before) ?? new Map<ts.Type, string[]>();
    this.#results[actual].set(before, results);
    let found = results.get(now);
    if (found) return found;
    // A recursive type that meets itself finds this entry, and its other parts decide.
    results.set(now, []);
    found = [...new Set(this.#compare(before, now, actual, name ?? place))];
    // The description of an unnamed type's break holds its place, so only its soundness is remembered.
    if (name !== undefined || found.length === 0) results.set(now, found);
    else results.delete(now);
    return found;
  }

  /** Replaces a type parameter, or a type computed from one, by its constraint. */
  #erased(type: ts.Type): ts.Type {
    if (!(type.flags & TypeFlags.Instantiable) || type.flags & TypeFlags.StringLike) return type;
    return this.#checker.getBaseConstraintOfType(type) ?? this.#checker.getUnknownType();
  }

  #compare(before: ts.Type, now: ts.Type, direction: Direction, place: string): string[] {
    if ((before.flags | now.flags) & (TypeFlags.Any | TypeFlags.Unknown))
      return this.#assignability(before, now, direction, place);
    if (before.isUnion() || now.isUnion()) return this.#union(before, now, direction, place);
    if (!isStructure(before) || !isStructure(now)) return this.#assignability(before, now, direction, place);
    const checker = this.#checker;
    const isContainer = (type: ts.Type): boolean => isForeign(type) || checker.isTupleType(type);
    if (!isContainer(before) || !isContainer(now)) return this.#structure(before, now, direction, place);
    if (!isReference(before) || !isReference(now)) return this.#assignability(before, now, direction, place);
    const [from, to] = direction === 'input' ? [before, now] : [now, before];
    // An input may change from `T[]` to `Iterable<T>`, and an output from `readonly T[]` to `T[]`.
    const fits =
      from.target === to.target || [...propertiesOf(to).keys()].every((key) => propertiesOf(from).has(key));
    if (!fits || (checker.isTupleType(to) && !checker.isTupleType(from)))
      return [this.#changed(before, now, place)];
    const [earlier, later] = [this.#typeArguments(before), this.#typeArguments(now)];
    if (checker.isTupleType(to) && earlier.length !== later.length)
      return [this.#changed(before, now, place)];
    return earlier.flatMap((each, index) =>
      later[index] ? this.breaks(each, later[index], direction, `${place}[${index || ''}]`) : [],
    );
  }

  #typeArguments(type: ts.TypeReference): readonly ts.Type[] {
    return this.#checker.getTypeArguments(type).slice(0, type.target.typeParameters?.length ?? 0);
  }

  #changed(before: ts.Type, now: ts.Type, place: string): string {
    return `${place} was ${this.#checker.typeToString(before)}, and is ${this.#checker.typeToString(now)}`;
  }

  #assignability(before: ts.Type, now: ts.Type, direction: Direction, place: string): string[] {
    const [from, to] = direction === 'input' ? [before, now] : [now, before];
    return this.#checker.isTypeAssignableTo(from, to) ? [] : [this.#changed(before, now, place)];
  }

  /** Every released case must stay. An output may gain cases of a kind that it had, but not `undefined`, say. */
  #union(before: ts.Type, now: ts.Type, direction: Direction, place: string): string[] {
    const checker = this.#checker;
    const [earlier, later] = [membersOf(before), membersOf(now)];
    const kindOf = (type: ts.Type): string =>
      isStructure(this.#erased(type))
        ? 'object'
        : checker.typeToString(checker.getBaseTypeOfLiteralType(this.#erased(type)));
    const lost = earlier.flatMap((member) => {
      const candidates = later.filter((each) => kindOf(each) === kindOf(member));
      const isAbsence = (member.flags & (TypeFlags.Undefined | TypeFlags.Null | TypeFlags.Void)) !== 0;
      if (direction === 'output' && (isAbsence || member.flags & TypeFlags.BooleanLiteral)) return [];
      const likely = candidates.filter((each) => !this.#isOtherCase(member, each));
      const found = fewestBreaks(likely, (each) => this.breaks(member, each, direction, place));
      return found ?? [`${place} can no longer be ${checker.typeToString(member)}`];
    });
    const gained = later.filter((member) => !earlier.some((each) => kindOf(each) === kindOf(member)));
    return direction === 'input'
      ? lost
      : [...lost, ...gained.map((member) => `${place} can now be ${checker.typeToString(member)}`)];
  }

  /** True if the two are different literals, or have a member such as `kind` whose literals differ. */
  #isOtherCase(one: ts.Type, other: ts.Type): boolean {
    const areDisjoint = (left: ts.Type, right: ts.Type): boolean =>
      [...membersOf(left), ...membersOf(right)].every((each) => each.isLiteral()) &&
      !membersOf(left).some((each) => this.#checker.isTypeAssignableTo(each, right));
    if (!isStructure(one)) return areDisjoint(one, other);
    return one.getProperties().some((property) => {
      const counterpart = other.getProperty(property.name);
      return counterpart && areDisjoint(...this.#typesOf(property, counterpart));
    });
  }

  #typesOf(one: ts.Symbol, other: ts.Symbol): [ts.Type, ts.Type] {
    return [this.#checker.getTypeOfSymbol(one), this.#checker.getTypeOfSymbol(other)];
  }

  #structure(before: ts.Type, now: ts.Type, direction: Direction, place: string): string[] {
    const [earlier, later] = [propertiesOf(before), propertiesOf(now)];
    const demanded = [...later].filter(([name, each]) => {
      const old = earlier.get(name);
      return direction === 'input' && !isOptional(each) && (!old || isOptional(old));
    });
    return [
      ...[...earlier].flatMap(([name, each]) =>
        this.#property(each, later.get(name), direction, `${place}.${name}`),
      ),
      ...demanded.map(([name]) => `${place}.${name} is now required`),
      ...this.#checker.getIndexInfosOfType(before).flatMap(({ keyType, type }) => {
        const counterpart = this.#checker.getIndexInfosOfType(now).find((each) => each.keyType === keyType);
        return counterpart
          ? this.breaks(type, counterpart.type, direction, `${place}[]`)
          : [`${place} lost its index signature`];
      }),
      ...this.#signatures(before.getCallSignatures(), now.getCallSignatures(), direction, `${place}()`),
      ...this.#signatures(constructorsOf(before), constructorsOf(now), direction, `new ${place}()`),
    ];
  }

  #property(before: ts.Symbol, now: ts.Symbol | undefined, direction: Direction, place: string): string[] {
    if (!now || modifiersOf(now) & ~modifiersOf(before) & ModifierFlags.Protected)
      return [`${place} was removed`];
    if (direction === 'output' && isOptional(now) && !isOptional(before)) return [`${place} is now optional`];
    if (direction === 'output' && isReadonly(now) && !isReadonly(before))
      return [`${place} is now read-only`];
    return isSameInheritedMember(before, now)
      ? []
      : this.breaks(...this.#typesOf(before, now), direction, place);
  }

  #signatures(
    before: readonly ts.Signature[],
    now: readonly ts.Signature[],
    direction: Direction,
    place: string,
  ): string[] {
    return before.flatMap(
      (signature) =>
        fewestBreaks(now, (each) => this.#signature(signature, each, direction, place)) ?? [
          `${place} can no longer be called`,
        ],
    );
  }

  #signature(before: ts.Signature, now: ts.Signature, direction: Direction, place: string): string[] {
    const [earlier, later] = [this.#parameters(before), this.#parameters(now)];
    const rest = later.find(({ isRest }) => isRest);
    const demanded = later.filter(
      ({ isRequired }, index) => direction === 'output' && isRequired && earlier[index]?.isRequired !== true,
    );
    const result = before.getReturnType();
    const isResultIgnored = (direction === 'output' ? result : now.getReturnType()).flags & TypeFlags.Void;
    return [
      ...earlier.flatMap(({ name, type, isRest }, index) => {
        const counterpart = isRest ? rest : (later[index] ?? rest);
        return counterpart
          ? this.breaks(type, counterpart.type, opposite(direction), `${place} argument ${name}`)
          : [`${place} lost its argument ${name}`];
      }),
      ...demanded.map(({ name }) => `${place} now requires the argument ${name}`),
      ...(isResultIgnored ? [] : this.breaks(result, now.getReturnType(), direction, `${place} result`)),
    ];
  }

  #parameters({ parameters }: ts.Signature): Parameter[] {
    const checker = this.#checker;
    return parameters.map((symbol, index) => {
      const [declaration] = (symbol.declarations ?? []).filter(ts.isParameter);
      const [type, isRest] = [checker.getTypeOfSymbol(symbol), declaration?.dotDotDotToken !== undefined];
      return {
        name: symbol.name.startsWith('__') ? String(index + 1) : symbol.name,
        type: (isRest ? type.getNumberIndexType() : undefined) ?? type,
        isRequired: !isRest && !(declaration && checker.isOptionalParameter(declaration)),
        isRest,
      };
    });
  }
}

/** Returns the fewest breaks that any candidate has, or undefined if there is no candidate. */
function fewestBreaks<Candidate>(
  candidates: readonly Candidate[],
  breaksWith: (candidate: Candidate) => string[],
): string[] | undefined {
  let best: string[] | undefined;
  for (const candidate of candidates) {
    const found = breaksWith(candidate);
    if (!best || found.length < best.length) best = found;
    if (best.length === 0) break;
  }
  return best;
}
