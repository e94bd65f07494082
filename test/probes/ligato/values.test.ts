import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseTextFormat } from '../../../probes/ligato/scheduler/text-format.js';
import { ValueReader } from '../../../probes/ligato/scheduler/values.js';

const value = {
  name: 'ré"d',
  type: 'MEMIF',
  enabled: true,
  ipAddresses: ['10.9.0.1/24'],
  memif: { master: true, id: 7 },
};

test.each([
  ['an object', { ...value, memif: { ...value.memif, secret: 'hunter2' } }],
  [
    'JSON in a string',
    '{"name":"ré\\"d","type":"MEMIF","enabled":true,"ip_addresses":["10.9.0.1/24"],"memif":{"master":true,"id":7,"secret":"hunter2"}}',
  ],
  [
    'the old text format',
    'name:"r\\303\\251\\"d" type:MEMIF enabled:true ip_addresses:"10.9.0.1/24" memif:<master:true id:7 secret:"hunter2" > ',
  ],
  [
    'the new text format',
    'name:"ré\\"d"  type:MEMIF  enabled:true  ip_addresses:"10.9.0.1/24"  memif:{master:true  id:7  secret:"hunter2"}',
  ],
])('a value as %s reads the same, without its secret', (_encoding, data) => {
  const reader = new ValueReader();
  expect(reader.read(data)).toEqual(value);
  expect(reader.scrub('cannot use hunter2 here')).toBe('cannot use [secret] here');
});

test('keys of IPsec and WireGuard are dropped at any depth, and public ones kept', () => {
  const given = {
    cryptoKey: 'aa11',
    integ_key: 'bb22',
    cryptoSalt: 5,
    peers: [{ presharedKey: 'cc33', publicKey: 'dd44' }],
    wireguard: { privateKey: 'ee55' },
  };
  expect(new ValueReader().read(given)).toEqual({ peers: [{ publicKey: 'dd44' }], wireguard: {} });
});

test.each(['name:"red', 'memif:{id:7', 'memif:<id:7}', 'name:', 'a:{'.repeat(100), '{"secret":"hunter2', 7])(
  'the value %j is refused, and not quoted',
  (data) => {
    expect(() => new ValueReader().read(data)).toThrow(/^a value is (not|in none) [\w' ]+$/);
  },
);

test('any text is parsed or refused', () => {
  const text = fc
    .array(fc.constantFrom('a', ':', '{', '}', '<', '>', '[', ']', '"x"', "'", ',', ' ', '1', '\\', '#'))
    .map((parts) => parts.join(''));
  const outcome = (each: string) => {
    try {
      return typeof parseTextFormat(each);
    } catch (error) {
      return (error as Error).message;
    }
  };
  fc.assert(
    fc.property(text, (each) => void expect(outcome(each)).toMatch(/^object$|text format$/)),
    { numRuns: 500 },
  );
});
