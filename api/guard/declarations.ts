import ts from 'typescript';
import { TypeComparison } from './type-comparison.js';

export interface DeclarationPair {
  readonly name: string;
  /** The paths of an entry point's declarations. `current` is undefined if the entry point is gone. */
  readonly released: string;
  readonly current: string | undefined;
  /** The names that the release exported at run time. Its declarations also show type-only exports as values. */
  readonly values: readonly string[];
}

/** vppscope hands these to plugins and programs, which never make one. They may therefore gain members. */
const NEVER_IMPLEMENTED = ['ProbeContext', 'RuleView', 'VppReader', 'Look'];
/** Programs make these, though no exported function takes one. */
const IMPLEMENTED = ['Plugin'];

const { SymbolFlags } = ts;

export function compile(files: readonly string[]): ts.Program {
  return ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.dom.d.ts'],
    types: ['node'],
    strict: true,
    exactOptionalPropertyTypes: true,
    noEmit: true,
  });
}

function exportsOf(program: ts.Program, path: string): Map<string, ts.Symbol> {
  const [checker, file] = [program.getTypeChecker(), program.getSourceFile(path)];
  const module = file && checker.getSymbolAtLocation(file);
  if (!module) throw new Error(`cannot read the declarations in ${path}`);
  const found = new Map<string, ts.Symbol>();
  const collect = (namespace: ts.Symbol, prefix: string): void => {
    for (const each of checker.getExportsOfModule(namespace)) {
      const symbol = each.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each;
      if (symbol.flags & SymbolFlags.Module) collect(symbol, `${prefix}${each.name}.`);
      else found.set(prefix + each.name, symbol);
    }
  };
  collect(module, '');
  return found;
}

/** A released type that no longer resolves would count as `any`, and then match whatever took its place. */
function compileErrors(program: ts.Program, path: string): string[] {
  return program
    .getSemanticDiagnostics(program.getSourceFile(path))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))
    .map((message) => `the released declarations no longer compile: ${message}`);
}

/** Describes each way in which a program that compiled against the released declarations would now fail to. */
export function declarationBreaks(program: ts.Program, pairs: readonly DeclarationPair[]): string[] {
  const checker = program.getTypeChecker();
  return pairs.flatMap(({ name: entry, released, current, values }) => {
    if (current === undefined) return [`${entry}: the entry point was removed`];
    const comparison = new TypeComparison(checker, NEVER_IMPLEMENTED);
    const [before, now] = [exportsOf(program, released), exportsOf(program, current)];
    const ofValues = [...before].flatMap(([name, symbol]) => {
      if (!(symbol.flags & SymbolFlags.Value) || !values.includes(name.replace(/\..*/, ''))) return [];
      const counterpart = now.get(name);
      if (!counterpart || !(counterpart.flags & SymbolFlags.Value)) return [`${name} was removed`];
      return comparison.breaks(
        checker.getTypeOfSymbol(symbol),
        checker.getTypeOfSymbol(counterpart),
        'output',
        name,
      );
    });
    // The values come first, since they show in which direction each type is used.
    const types = [...before]
      .filter(([, { flags }]) => flags & SymbolFlags.Type)
      .sort(([one], [other]) => Number(IMPLEMENTED.includes(other)) - Number(IMPLEMENTED.includes(one)));
    const ofTypes = types.flatMap(([name, symbol]) => {
      const counterpart = now.get(name);
      if (!counterpart || !(counterpart.flags & SymbolFlags.Type)) return [`${name} was removed`];
      const type = checker.getDeclaredTypeOfSymbol(symbol);
      const directions = comparison.directionsOf(type);
      if (IMPLEMENTED.includes(name)) directions.push('input');
      return (directions.length > 0 ? directions : (['output'] as const)).flatMap((direction) =>
        comparison.breaks(type, checker.getDeclaredTypeOfSymbol(counterpart), direction, name),
      );
    });
    const all = new Set([...compileErrors(program, released), ...ofValues, ...ofTypes]);
    return [...all].map((each) => `${entry}: ${each}`);
  });
}

/** Lists the custom elements and their events. API Extractor leaves these globals out. */
export function elementListing(program: ts.Program): string[] {
  const checker = program.getTypeChecker();
  const oursIn = (name: string): ts.Symbol[] => {
    const symbol = checker.resolveName(name, undefined, SymbolFlags.Interface, false);
    const properties = symbol ? checker.getDeclaredTypeOfSymbol(symbol).getProperties() : [];
    return properties.filter((each) => each.name.startsWith('vppscope-'));
  };
  return [
    ...oursIn('HTMLElementTagNameMap').map(({ name }) => `element ${name}`),
    ...oursIn('HTMLElementEventMap').map(({ name }) => `event ${name}`),
  ];
}
