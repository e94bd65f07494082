import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect } from '@jest/globals';
import { FIXTURES, messageOf } from './wire.mjs';

export type Loose = ReturnType<typeof JSON.parse>;

export const unpack = (name: string): Loose[] =>
  JSON.parse(gunzipSync(readFileSync(`${FIXTURES}/${name}`)).toString());

/** What `record.mjs` saw between the released clients and the released server, in order. */
export const TRAFFIC = unpack('traffic.json.gz');

export const CONNECTIONS = TRAFFIC.filter(({ opens }) => opens).map(({ connection, opens, headers }) => {
  const from = (side: string) =>
    TRAFFIC.filter((each) => each.connection === connection && each.from === side);
  return { path: opens, headers, client: from('client'), server: from('server') };
});

export const ofType = (frames: Loose[], type: string) =>
  frames.filter((each) => messageOf(each).Type === type);

/** Programs branch on these values. The others, such as times and sentences, may differ. */
const EXACT_KEYS = new Set(
  `Type Kind Code Severity State Verdict Name Parent Child RelationType MatchedBy Health Action Host Tag VNI
  Namespace Status Format kind action batch protocol sources host site parent child`.split(/\s+/),
);

function identityOf(item: Loose): string {
  const element = item?.Node ?? item?.Edge ?? item?.Chain ?? item?.Finding;
  if (element?.ID) return `${item.Type ?? ''} ${element.ID}`;
  return item?.ID ?? item?.id ?? item?.key ?? item?.data?.id ?? '';
}

/** Lists each field of a JSON value with its type or its exact value. List items are named by their IDs. */
export function fieldsOf(value: Loose, place = '', key = ''): string[] {
  if (Array.isArray(value))
    return [
      `${place}: list`,
      ...value.flatMap((item) => fieldsOf(item, `${place}[${identityOf(item)}]`, key)),
    ];
  if (typeof value === 'object' && value !== null)
    return Object.entries(value).flatMap(([name, item]) => fieldsOf(item, `${place}.${name}`, name));
  return [
    `${place}: ${EXACT_KEYS.has(key) || value === null || typeof value === 'boolean' ? JSON.stringify(value) : typeof value}`,
  ];
}

/** Passes if the current values together have each field of the released one. They may have more. */
export function expectFieldsOf(released: Loose, ...current: Loose[]) {
  const present = new Set(current.flatMap((each) => fieldsOf(each)));
  expect({ missing: fieldsOf(released).filter((field) => !present.has(field)) }).toEqual({ missing: [] });
}
