import ts from 'typescript';

const VARIABLE_NAME = /^[A-Z][A-Z\d_]+$/;

function isEnvironment(node: ts.Node | undefined): boolean {
  const last = node && ts.isPropertyAccessExpression(node) ? node.name : node;
  return last !== undefined && ts.isIdentifier(last) && last.text === 'env';
}

function descendantsOf(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendantsOf(child, found));
  return found;
}

/** Takes the names in `env[name]` from the statement's texts, as in `['A', 'B'].map((name) => env[name])`. */
function namesReadBy(node: ts.Node): string[] {
  if (ts.isPropertyAccessExpression(node) && isEnvironment(node.expression)) return [node.name.text];
  if (ts.isElementAccessExpression(node) && isEnvironment(node.expression))
    return descendantsOf(ts.findAncestor(node, ts.isStatement) ?? node)
      .filter(ts.isStringLiteral)
      .map(({ text }) => text);
  if (
    ts.isVariableDeclaration(node) &&
    ts.isObjectBindingPattern(node.name) &&
    isEnvironment(node.initializer)
  )
    return node.name.elements.map(({ propertyName, name }) => (propertyName ?? name).getText());
  return [];
}

/** Lists the environment variables that a module reads. A mention in a message or a comment does not count. */
export function environmentListing(source: string): string[] {
  if (!/\benv\b/.test(source)) return [];
  return descendantsOf(ts.createSourceFile('module.ts', source, ts.ScriptTarget.Latest, true))
    .flatMap(namesReadBy)
    .filter((name) => VARIABLE_NAME.test(name));
}
