import ts from 'typescript';

const { TypeFlags, SymbolFlags, ModifierFlags } = ts;

function isObject(type: ts.Type): type is ts.ObjectType {
  return (type.flags & TypeFlags.Object) !== 0;
}

export function isReference(type: ts.Type): type is ts.TypeReference {
  return isObject(type) && (type.objectFlags & ts.ObjectFlags.Reference) !== 0;
}

export function isStructure(type: ts.Type): boolean {
  return isObject(type) || (type.isIntersection() && type.types.every(isObject));
}

export function membersOf(type: ts.Type): readonly ts.Type[] {
  if (type.flags & TypeFlags.Never) return [];
  return type.isUnion() ? type.types : [type];
}

function isOurs({ declarations = [] }: ts.Symbol): boolean {
  return declarations.every((each) => !each.getSourceFile().fileName.includes('/node_modules/'));
}

export function isOurClass(type: ts.Type): boolean {
  const symbol = type.getSymbol();
  return symbol !== undefined && (symbol.flags & SymbolFlags.Class) !== 0 && isOurs(symbol);
}

/** True of a type of the language or of a dependency, which is the same declaration in both releases. */
export function isForeign(type: ts.Type): boolean {
  const symbol = type.getSymbol();
  if (!symbol || !(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) return false;
  return !isOurs(symbol);
}

export function modifiersOf({ valueDeclaration }: ts.Symbol): ts.ModifierFlags {
  return valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : ModifierFlags.None;
}

/** True if both come from one declaration that is not generic, as the members of `HTMLElement` do. */
export function isSameInheritedMember(one: ts.Symbol, other: ts.Symbol): boolean {
  const owner = one.valueDeclaration === other.valueDeclaration ? one.valueDeclaration?.parent : undefined;
  return (
    owner !== undefined &&
    (ts.isInterfaceDeclaration(owner) || ts.isClassLike(owner)) &&
    !owner.typeParameters
  );
}

export function isOptional({ flags }: ts.Symbol): boolean {
  return (flags & SymbolFlags.Optional) !== 0;
}

export function isReadonly(property: ts.Symbol): boolean {
  const isGetterOnly =
    (property.flags & SymbolFlags.Accessor) !== 0 && !(property.flags & SymbolFlags.SetAccessor);
  return isGetterOnly || (modifiersOf(property) & ModifierFlags.Readonly) !== 0;
}

/** The compiler names a member such as `[Symbol.iterator]` with a number of its own, which this leaves out. */
export function propertiesOf(type: ts.Type): Map<string, ts.Symbol> {
  const visible = type
    .getProperties()
    .filter((each) => !each.name.startsWith('#') && !(modifiersOf(each) & ModifierFlags.Private));
  return new Map(visible.map((each) => [each.name.replace(/@\d+$/, ''), each]));
}

/** Returns the name of a type of ours, without the number that API Extractor gives to namesakes. */
export function nameOf(type: ts.Type): string | undefined {
  const symbol = type.aliasSymbol ?? type.getSymbol();
  const isNamed =
    symbol && symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.TypeAlias);
  return isNamed && isOurs(symbol) ? symbol.name.replace(/_\d+$/, '') : undefined;
}

export function constructorsOf(type: ts.Type): ts.Signature[] {
  return type
    .getConstructSignatures()
    .filter(
      ({ declaration }) =>
        !declaration ||
        !(ts.getCombinedModifierFlags(declaration) & ModifierFlags.NonPublicAccessibilityModifier),
    );
}
