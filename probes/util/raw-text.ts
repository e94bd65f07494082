import { isUtf8 } from 'node:buffer';

// Names in VPP and in the kernel are arbitrary bytes. As text, each byte that is not UTF-8 is written `\xNN`,
// and so is a backslash that would read as such an escape. Different bytes thus never give equal text.

const LONGEST_UTF8_SEQUENCE = 4;

function protectBackslashes(text: string): string {
  return text.includes('\\') ? text.replace(/\\(?=x[0-9a-f]{2})/g, '\\x5c') : text;
}

function sequenceLengthAt(bytes: Buffer, offset: number): number | undefined {
  for (let length = 1; length <= LONGEST_UTF8_SEQUENCE; length++) {
    if (isUtf8(bytes.subarray(offset, offset + length))) return length;
  }
  return undefined;
}

export function textFromBytes(raw: Uint8Array): string {
  const bytes = Buffer.from(raw.buffer, raw.byteOffset, raw.length);
  if (isUtf8(bytes)) return protectBackslashes(bytes.toString());
  let [text, runStart] = ['', 0];
  for (let offset = 0; offset < bytes.length;) {
    const length = bytes.readUInt8(offset) < 0x80 ? 1 : sequenceLengthAt(bytes, offset);
    if (length === undefined) {
      text += `${protectBackslashes(bytes.toString('utf8', runStart, offset))}\\x${bytes.toString('hex', offset, offset + 1)}`;
      runStart = offset + 1;
    }
    offset += length ?? 1;
  }
  return text + protectBackslashes(bytes.toString('utf8', runStart));
}

/** Reads up to the first NUL. */
export function textFromCString(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return textFromBytes(end < 0 ? bytes : bytes.subarray(0, end));
}

export function bytesFromText(text: string): Buffer {
  const parts = text.split(/\\x([0-9a-f]{2})/);
  return Buffer.concat(parts.map((part, index) => Buffer.from(part, index % 2 === 0 ? 'utf8' : 'hex')));
}
