import { expect, test } from '@jest/globals';
import {
  crossConnectValue,
  bridgeValues,
  DESCRIPTORS,
  interfaceValues,
} from '../../../probes/simulator/ligato-values.js';
import { SimulatedRestApi } from '../../../probes/simulator/rest-api.js';
import { SimulatedScheduler } from '../../../probes/simulator/scheduler.js';
import { VppState } from '../../../probes/simulator/state.js';
import { readRecording } from '../../support/ligato-recording.js';

/** Each place in a reply, with the type of what is there. What `Metadata` holds is up to a descriptor. */
function placesIn(value: unknown, place = ''): string[] {
  if (value === null || place.endsWith('.Metadata')) return [];
  if (Array.isArray(value)) return value.flatMap((item) => placesIn(item, `${place}[]`));
  if (typeof value !== 'object') return [`${place}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, each]) => placesIn(each, `${place}.${key}`));
}

test.each([
  ['status', ''],
  ['dump', ''],
  ['dump', 'descriptor=vpp-interface&view=NB'],
  ['graph-snapshot', ''],
  ['key-timeline', 'key=config/vpp/l2/v2/xconnect/red'],
  ['txn-history', ''],
])("the simulated scheduler's %s?%s has only what a real agent 3.1 sends", async (route, query) => {
  const [api, state, path] = [new SimulatedRestApi(), new VppState(), `/scheduler/${route}`];
  const scheduler = new SimulatedScheduler(api, DESCRIPTORS);
  const ports = ['red', 'blue'].map((tag) => state.add(tag, { kind: 'loopback' }, { tag }));
  const others = [...bridgeValues('lan', ports), crossConnectValue('red', 'blue')];
  scheduler.commit([...interfaceValues(state), ...others]);
  state.remove('blue');
  scheduler.commit([...interfaceValues(state), ...others]);

  const real = Object.entries(readRecording('mock-3.1-pending').replies)
    .filter(([call]) => call.split('?')[0] === path)
    .flatMap(([, { text }]) => placesIn(JSON.parse(text)));
  const simulated = placesIn(await api.routes.get(path)!(new URLSearchParams(query)));
  expect(simulated).not.toEqual([]);
  expect(simulated.filter((place) => !real.includes(place))).toEqual([]);
});
