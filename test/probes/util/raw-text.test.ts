import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { bytesFromText, textFromBytes, textFromCString } from '../../../probes/util/raw-text.js';

test.each([
  ['746170c3a9', 'tapé'],
  ['61ff62', 'a\\xffb'],
  ['e282', '\\xe2\\x82'],
  ['5c786666', '\\x5cxff'],
  ['efbbbf61', '\ufeffa'],
  ['610062', 'a'],
])('the bytes %s read as %s', (hex, text) => {
  expect(textFromCString(Buffer.from(hex, 'hex'))).toBe(text);
});

test('any bytes come back from their text, so no two names are confused', () => {
  const byte = fc.oneof(fc.integer({ min: 0, max: 255 }), fc.constantFrom(...Buffer.from('\\x5cffé')));
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 12 }), (bytes) => {
      expect([...bytesFromText(textFromBytes(Uint8Array.from(bytes)))]).toEqual(bytes);
    }),
    { numRuns: 2000 },
  );
});
