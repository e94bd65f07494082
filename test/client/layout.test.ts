import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { overlap } from '../../client/ui/drawing/geometry.js';
import { Layout } from '../../client/ui/drawing/layout.js';
import { routesOf } from '../../client/ui/drawing/routes.js';
import { lineageOf, sceneOf } from '../../client/ui/drawing/scene.js';
import { addressIn, fragmentOf } from '../../client/ui/page/address.js';
import { rowsOf } from '../../client/ui/page/fields.js';
import { hostId } from '../../graph/index.js';
import { viewOn } from '../../graph/query/live/view-query.js';
import type { ViewSpec } from '../../graph/view/model.js';
import { cluster } from '../support/large-network.js';
import { type Build, Diagnosed, NO_LINK } from '../support/network.js';

const measure = (text: string, px: number) => 0.6 * px * text.length;

function sceneFor(build: Build, spec: Partial<ViewSpec> = {}) {
  const { topology } = new Diagnosed(build);
  return sceneOf(viewOn(topology.graph, '', { level: 'auto', ...spec }, { collections: topology.diagnosis }));
}

const services =
  (numbers: number[], down?: number): Build =>
  (network) => {
    network.uplinks();
    for (const number of numbers) network.service(number, { MTU: 1400, ...(number === down && NO_LINK) });
  };

const placesIn = (layout: Layout, build: Build) =>
  Object.fromEntries([...layout.place(sceneFor(build))].map(([{ id }, place]) => [id, place]));

/** Shapes that cover each other or leave their owner, and captions that cover anything. */
function faultsIn(layout: Layout, scene: ReturnType<typeof sceneOf>) {
  const places = layout.place(scene);
  const captions = routesOf(scene.edges, places, measure).flatMap(({ caption }) => caption ?? []);
  return [...places].flatMap(([shape, place]) => {
    const box = shape.owner && places.get(shape.owner)!;
    const isOutside =
      box &&
      (place.x < box.x ||
        place.y < box.y ||
        place.x + place.width > box.x + box.width ||
        place.y + place.height > box.y + box.height);
    return [
      ...(isOutside ? [`${shape.id} leaves its owner`] : []),
      ...[...places]
        .filter(
          ([other, its]) =>
            !lineageOf(shape).includes(other) && !lineageOf(other).includes(shape) && overlap(place, its),
        )
        .map(([other]) => `${shape.id} covers ${other.id}`),
      ...captions
        .filter((caption) => shape.form !== 'box' && overlap(caption, place))
        .map(({ text }) => `${text} covers ${shape.id}`),
    ];
  });
}

test('a fault moves nothing', () => {
  const layout = new Layout(measure);
  const before = placesIn(layout, services([1, 2, 3]));
  expect(placesIn(layout, services([1, 2, 3], 2))).toEqual(before);
});

test('what goes moves nothing else, and returns to its place, also after an empty graph', () => {
  const layout = new Layout(measure);
  const before = placesIn(layout, services([1, 2, 3]));
  expect(before).toMatchObject(placesIn(layout, services([3])));
  layout.place(sceneOf({ Nodes: [], Edges: [] }));
  expect(before).toMatchObject(placesIn(layout, services([2])));
  expect(placesIn(layout, services([1, 2, 3]))).toEqual(before);
});

test('what is new moves nothing that was there', () => {
  const layout = new Layout(measure);
  const corners = Object.entries(placesIn(layout, services([2, 3]))).map(([id, { x, y }]) => [id, { x, y }]);
  expect(placesIn(layout, services([1, 2, 3]))).toMatchObject(Object.fromEntries(corners));
});

test('a pod is level with its port, and that with its tunnel, on both hosts', () => {
  const scene = sceneFor(services([1, 2, 3]));
  const slopes = routesOf(scene.edges, new Layout(measure).place(scene), measure).map(
    ({ start, end }) => end.y - start.y,
  );
  expect(slopes).toEqual(Array(15).fill(0));
});

test('nothing covers anything, whatever comes and goes', () => {
  fc.assert(
    fc.property(
      fc.array(fc.uniqueArray(fc.constantFrom(1, 2, 3, 4, 55, 666_666)), { maxLength: 5 }),
      (history) => {
        const layout = new Layout(measure);
        for (const numbers of history) expect(faultsIn(layout, sceneFor(services(numbers)))).toEqual([]);
      },
    ),
    { numRuns: 30 },
  );
});

test.each<Partial<ViewSpec>>([
  {},
  { level: 'vpp' },
  { expand: [hostId('default', 'node-7'), 'vpp-forwarder-7'] },
])('nothing covers anything in a cluster seen as %j', (spec) =>
  expect(faultsIn(new Layout(measure), sceneFor(cluster(24, 6, { faults: true }), spec))).toEqual([]),
);

test('any view survives the URL', () => {
  const text = fc.string({ unit: 'grapheme' });
  const ids = fc.array(text.filter(Boolean));
  const address = fc.record({
    query: text,
    at: text,
    list: fc.constantFrom('findings', 'chains'),
    select: text,
    finding: text,
    chain: text,
    expand: ids,
    collapse: ids,
  });
  fc.assert(
    fc.property(address, (each) =>
      expect(addressIn(new URL(fragmentOf(each), 'http://x').hash)).toEqual(each),
    ),
  );
});

test('the details show rates for each second, in bits', () => {
  const LastUpdateMetric = {
    Start: 1000,
    Last: 3000,
    RxPackets: 5000,
    RxBytes: 1_000_000,
    TxPackets: 0,
    TxBytes: 0,
    RxDropped: 1,
  };
  const [node] = new Diagnosed(({ a }) => a.link('e', 'device')).topology.graph.find('Name', 'e');
  const rows = Object.fromEntries(
    rowsOf([{ ...node!, Metadata: { LastUpdateMetric } }]).map(({ key, values }) => [key, values[0]]),
  );
  expect(rows).toEqual({
    Receives: '2.5 kpps, 4 Mbit/s',
    Sends: '0 pps, 0 bit/s',
    Drops: '0.5 pps',
    Host: 'a',
  });
});
