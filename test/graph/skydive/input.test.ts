import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { editOf } from '../../../graph/skydive/input.js';

const odd = fc.constantFrom(null, '', 'x', 0, 1.5, Infinity, true, [], {}, { Deep: Infinity });
const mostly = (...usual: unknown[]) =>
  fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...usual) }, { weight: 1, arbitrary: odd });

const elements = fc.record(
  {
    ID: mostly('a'),
    Parent: mostly('b'),
    Child: mostly('c'),
    Metadata: mostly({ Type: 't', Name: 'n', RelationType: 'r' }),
    Host: mostly('h'),
    Origin: mostly('o', ''),
    CreatedAt: mostly(5, 0),
    UpdatedAt: mostly(6),
    DeletedAt: mostly(null),
    Revision: mostly(7),
  },
  { requiredKeys: [] },
);

function outcomeOf(Type: string, Obj: unknown) {
  try {
    return editOf({ Namespace: 'Graph', Type, Obj }, { origin: 'test.p', isChecked: false });
  } catch (error) {
    return String(error);
  }
}

test('an element is read alike, or refused alike, whether or not it has a field that is ignored', () => {
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(elements, fc.boolean(), fc.boolean(), (fields, isEdge, hasEnds) => {
      const { Parent, Child, ...rest } = fields;
      const element = hasEnds ? fields : { ...rest, ...(isEdge && { Parent, Child }) };
      const Type = isEdge ? 'EdgeAdded' : 'NodeAdded';
      const outcome = outcomeOf(Type, element);
      outcomes.add(`${Type} ${typeof outcome}`);
      expect(outcome).toEqual(outcomeOf(Type, { ...element, Ignored: 1 }));
    }),
    { numRuns: 1000 },
  );
  expect(outcomes.size).toBe(4);
});
