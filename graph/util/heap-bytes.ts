export const REFERENCE_BYTES = 8;
/** An entry of a Map or a Set, with the spare room of its table. */
export const ENTRY_BYTES = 48;
const HEADER_BYTES = 24;
/** Sizes of at least this are cached, since many logs may hold the same large element. */
const REMEMBERED_FROM_BYTES = 8192;

const remembered = new WeakMap<object, number>();

function measure(value: unknown): number {
  if (typeof value === 'string') return HEADER_BYTES + value.length;
  if (typeof value !== 'object' || value === null) return 0;
  let bytes = HEADER_BYTES;
  for (const item of Array.isArray(value) ? value : Object.values(value))
    bytes += 2 * REFERENCE_BYTES + measure(item);
  return bytes;
}

/** Estimates the heap that plain data takes, as if it shared nothing. The data must not change afterwards. */
export function heapBytesOf(data: object): number {
  const known = remembered.get(data);
  if (known !== undefined) return known;
  const bytes = measure(data);
  if (bytes >= REMEMBERED_FROM_BYTES) remembered.set(data, bytes);
  return bytes;
}
