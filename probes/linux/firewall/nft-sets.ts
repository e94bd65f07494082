import { textFromCString } from '../../util/raw-text.js';
import type { Attributes } from '../netlink-messages.js';
import { allOf, anyOf, type Bits, invertedIf, type Truth } from './bits.js';

const NFTA_SET = { FLAGS: 3, KEY_LEN: 5 };
const NFT_SET = { INTERVAL: 0x4, TIMEOUT: 0x10, EVAL: 0x20 };
const NFTA_SET_ELEM = { KEY: 1, DATA: 2, FLAGS: 3, EXPR: 7, KEY_END: 10, EXPRESSIONS: 11 };
const NFT_SET_ELEM = { INTERVAL_END: 0x1, CATCHALL: 0x2 };
const [NFTA_DATA_VALUE, NFTA_EXPR_NAME] = [1, 1];

export interface Found {
  readonly isFound: Truth;
  /** The data of each element that the key may select. It is undefined if the set's elements do not settle that. */
  readonly data: readonly Attributes[] | undefined;
}

interface Element {
  readonly key: Buffer;
  readonly flags: number;
  readonly data: Attributes;
}

/** False for an element with ranges of several fields, or with an expression that can make it miss, such as a limit. */
function isPlain(element: Attributes): boolean {
  const expression = element.nested(NFTA_SET_ELEM.EXPR).bytes(NFTA_EXPR_NAME);
  return (
    !element.bytes(NFTA_SET_ELEM.KEY_END) &&
    !element.bytes(NFTA_SET_ELEM.EXPRESSIONS) &&
    (!expression || textFromCString(expression) === 'counter')
  );
}

const isEnd = ({ flags }: Element): boolean => (flags & NFT_SET_ELEM.INTERVAL_END) !== 0;

/** A set or map of nftables. */
export class NftSet {
  readonly keyBytes: number;
  readonly #hasIntervals: boolean;
  /** The elements in the order of their keys. They are undefined if they are not understood, or packets change them. */
  readonly #elements: readonly Element[] | undefined;

  constructor(set: Attributes, readElements: () => Attributes[]) {
    const flags = set.bigEndian(NFTA_SET.FLAGS) ?? 0;
    this.keyBytes = set.bigEndian(NFTA_SET.KEY_LEN) ?? 0;
    this.#hasIntervals = (flags & NFT_SET.INTERVAL) !== 0;
    const elements = (flags & (NFT_SET.TIMEOUT | NFT_SET.EVAL)) === 0 ? readElements() : undefined;
    if (!elements?.every(isPlain)) return;
    this.#elements = elements
      .map((element) => ({
        key: element.nested(NFTA_SET_ELEM.KEY).bytes(NFTA_DATA_VALUE) ?? Buffer.alloc(0),
        flags: element.bigEndian(NFTA_SET_ELEM.FLAGS) ?? 0,
        data: element.nested(NFTA_SET_ELEM.DATA),
      }))
      .sort((a, b) => a.key.compare(b.key) || Number(isEnd(b)) - Number(isEnd(a)));
  }

  find(key: Bits): Found {
    const elements = this.#elements;
    if (!elements) return { isFound: undefined, data: undefined };
    const truths = elements.map((element, at): Truth => {
      if (isEnd(element) || (element.flags & NFT_SET_ELEM.CATCHALL) !== 0) return false;
      if (!this.#hasIntervals) return key.equals(element.key);
      // An interval runs up to the next element's key, and excludes it.
      const next = elements[at + 1];
      return allOf(invertedIf(true, key.isBelow(element.key)), !next || key.isBelow(next.key));
    });
    const isFound = anyOf(truths);
    const data = elements.filter((_, at) => truths[at] !== false).map((element) => element.data);
    const catchAll = elements.find(({ flags }) => (flags & NFT_SET_ELEM.CATCHALL) !== 0);
    return catchAll && isFound !== true
      ? { isFound: true, data: [...data, catchAll.data] }
      : { isFound, data };
  }
}
