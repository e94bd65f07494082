import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import type { JSONVisitor } from 'jsonc-parser';
import { decodeText } from '../../graph/util/decode-text.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import type { GraphSnapshot } from '../../graph/model/elements.js';
import { parseSnapshot } from '../../graph/model/snapshot-json.js';
import { UsageError } from '../util/usage-error.js';

/** A larger file would exceed the maximum length of a string. */
const MAX_UNPACKED_BYTES = 500 * 1024 * 1024;

/** Finds the line and column of a syntax error, which `JSON.parse` reports for only some errors. */
async function placeOfFault(text: string): Promise<string> {
  const { default: jsonc } = await import('jsonc-parser');
  let place: string | undefined;
  const onError: JSONVisitor['onError'] = (_code, _offset, _length, line, column) => {
    place ??= ` at line ${line + 1}, column ${column + 1}`;
  };
  jsonc.visit(text, { onError }, { disallowComments: true });
  return place ?? '';
}

async function parseJson(text: string): Promise<unknown> {
  if (text.trim() === '') throw new Error('it is empty');
  try {
    const json: unknown = JSON.parse(text);
    return json;
  } catch (error) {
    const fault = messageOf(error).replace(/ (?:in JSON )?at position \d.*|, (?:\.\.\.)?".*/s, '');
    throw new Error(`it is not JSON: ${fault}${await placeOfFault(text)}`, { cause: error });
  }
}

/** Reads standard input if `path` is `-`. */
export async function readSnapshotFile(path: string): Promise<GraphSnapshot> {
  try {
    const bytes = await (path === '-' ? buffer(process.stdin) : readFile(path));
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    return parseSnapshot(
      await parseJson(
        decodeText(isGzip ? gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }) : bytes),
      ),
    );
  } catch (error) {
    throw new UsageError(
      `cannot read ${path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}`,
      { cause: error },
    );
  }
}
