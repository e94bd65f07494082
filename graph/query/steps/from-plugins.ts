import type { QueryStep, StepGraph } from '../../plugin/index.js';
import { messageOf } from '../../util/errors.js';
import { isBoundedJsonObject } from '../../util/json.js';
import { asEdge, asNode, asValue, each, type Item } from '../language/flow.js';
import type { StepDefinition } from '../language/step.js';

/** A plugin has no types to hold it, so each result is checked. An element must be one of the graph's. */
function itemOf(result: unknown, { gives }: QueryStep, graph: StepGraph): Item {
  if (gives === 'values') {
    const holder: unknown = { result };
    if (isBoundedJsonObject(holder) && holder.result !== undefined) return asValue(holder.result);
    throw new TypeError('it gave a value that is not JSON');
  }
  const id = typeof result === 'object' && result !== null && 'ID' in result ? String(result.ID) : '';
  const [node, edge] = gives === 'nodes' ? [graph.node(id), undefined] : [undefined, graph.edge(id)];
  const item = node ? asNode(node) : edge && asEdge(edge);
  if (item) return item;
  throw new TypeError(`it gave something that is none of the graph's ${gives}`);
}

/** An error in a plugin's step fails the one query that uses it. */
export function definitionOf(step: QueryStep): StepDefinition {
  return {
    takes: [step.takes],
    make({ args, scope }) {
      args.bindings.needs.everyKey = true;
      const fail = (error: unknown): never => args.fail(`failed: ${messageOf(error)}`);
      const values = args.all.map((operand, index) =>
        operand.kind === 'value' ? operand.value : args.fail('takes only values as arguments', index),
      );
      let apply: ReturnType<QueryStep['compile']>;
      try {
        apply = step.compile(values);
      } catch (error) {
        return fail(error);
      }
      const run = each(function* (item) {
        if (!('element' in item)) return;
        try {
          for (const result of apply(item.element, scope.graph)) yield itemOf(result, step, scope.graph);
        } catch (error) {
          fail(error);
        }
      });
      return { gives: step.gives, run };
    },
  };
}
