import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { codeOf, messageOf } from '../graph/errors.js';
import type { GraphSnapshot } from '../graph/model.js';
import { parseSnapshot } from '../graph/snapshot-json.js';
import { UsageError } from './usage-error.js';

/** A larger file could not become one string. */
const MAX_UNPACKED_BYTES = 500 * 1024 * 1024;

/** PowerShell's `>` writes UTF-16. A graph starts with ASCII, so its zeros tell the order without a BOM. */
function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  const encoding = isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`it is not valid ${encoding.toUpperCase()}; save it as UTF-8`);
  }
}

function parseJson(text: string): unknown {
  if (text.trim() === '') throw new Error('it is empty');
  try {
    return JSON.parse(text);
  } catch (error) {
    const message = messageOf(error).replace(/ (?:in JSON )?at position (\d+).*/s, (_, position: string) => {
      const lines = text.slice(0, Number(position)).split('\n');
      return ` at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
    });
    throw new Error(`it is not JSON: ${message}`, { cause: error });
  }
}

/** `-` is standard input. */
export async function readSnapshotFile(path: string): Promise<GraphSnapshot> {
  try {
    const bytes = await (path === '-' ? buffer(process.stdin) : readFile(path));
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    return parseSnapshot(
      parseJson(decodeText(isGzip ? gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }) : bytes)),
    );
  } catch (error) {
    throw new UsageError(
      `cannot read ${path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}`,
      { cause: error },
    );
  }
}
