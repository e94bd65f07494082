import { type Chain, type CollectionName, type Finding, placesOf } from '../../model/collections.js';
import { Multimap } from '../../util/multimap.js';
import { PAUSE } from '../../util/pausing.js';
import { asValue, eachFlow } from '../language/flow.js';
import type { StepDefinition, StepTable } from '../language/step.js';

type Entry = Chain | Finding;

function byPlace(entries: readonly Entry[]): Multimap<string, Entry> {
  const index = new Multimap<string, Entry>();
  for (const entry of entries) for (const place of placesOf(entry)) index.add(place, entry);
  return index;
}

function collection(name: CollectionName): StepDefinition {
  return {
    takes: ['graph', 'nodes'],
    make({ args, scope }) {
      args.count(0).bindings.needs.collectionReaders++;
      const all: readonly Entry[] = args.bindings.collections[name]();
      let index: Multimap<string, Entry> | undefined;
      const run = eachFlow(function* (previous, { work, seen }) {
        const [{ item }, given] = [previous, seen.get(args) ?? new Set<string>()];
        seen.set(args, given);
        const entries = item.kind === 'nodes' ? (index ??= byPlace(all)).get(item.element.ID) : all;
        for (const entry of entries) {
          if (work.spend()) yield PAUSE;
          // The whole graph also has the findings of hosts that have expired from it.
          const isInGraph =
            item.kind === 'nodes' ||
            (!scope.isSubgraph && 'LastSeen' in entry) ||
            placesOf(entry).some((id) => scope.graph.node(id));
          if (isInGraph && given.size < given.add(entry.ID).size) yield { item: asValue(entry), previous };
        }
      });
      return { gives: 'values', run, isCollective: true, role: { is: 'collection', name } };
    },
  };
}

/**
 * After a graph these steps give the whole collection. After nodes they give, once each, what is at or inside those
 * nodes.
 */
export const COLLECTION_STEPS: StepTable = { Chains: collection('chains'), Findings: collection('findings') };
