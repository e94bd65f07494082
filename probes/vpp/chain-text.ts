import { canonicalAddress, reachOf } from '../../graph/util/addresses.js';

// Parses the forwarding chain that `show ip fib` and `show mpls fib` print for an entry.

/** One object of VPP's data plane. A load-balance has a child for each bucket, and most others have one or none. */
export interface Dpo {
  /** The edge to its graph node, from that of its parent. */
  readonly edge: number;
  readonly text: string;
  /** The lines that follow it, up to the next object. */
  readonly details: string[];
  readonly children: Dpo[];
}

const OBJECT = /^( +)(?:\[[\d-]+\] )?\[@(\d+)\]: (.*)/;

/** `text` is what follows an entry's "forwarding:". An object belongs to the last one that is indented less. */
export function dpoIn(text: string): Dpo | undefined {
  const open: { readonly indent: number; readonly dpo: Dpo }[] = [];
  for (const line of text.split(/\r?\n/)) {
    const [, spaces, edge, described] = OBJECT.exec(line) ?? [];
    if (spaces === undefined || described === undefined) {
      open.at(-1)?.dpo.details.push(line.trim());
      continue;
    }
    const dpo = { edge: Number(edge), text: described.trim(), details: [], children: [] };
    while (open.length > 1 && (open.at(-1)?.indent ?? 0) >= spaces.length) open.pop();
    open.at(-1)?.dpo.children.push(dpo);
    open.push({ indent: spaces.length, dpo });
  }
  return open[0]?.dpo;
}

/** VPP prints these labels by name. */
const RESERVED_LABELS: Readonly<Record<string, number>> = {
  'ip4-explicit-null': 0,
  'router-alert': 1,
  'ipv6-explicit-null': 2,
  'implicit-null': 3,
  'entropy-label-indicator': 7,
  gal: 13,
};

/** Returns NaN for a name that is not known. */
export const labelNamed = (name: string): number => RESERVED_LABELS[name] ?? Number(name);

export function gatewayIn(text: string): string | undefined {
  const address = canonicalAddress(text);
  return address === undefined || reachOf(address) === 'none' ? undefined : address;
}

export interface SegmentList {
  /** The list's index among those of all policies. */
  readonly index: number;
  readonly segments: string[];
}

export function segmentListOf({ text, details }: Dpo): SegmentList | undefined {
  const index = /^SR: Segment List index:\[(\d+)\]/.exec(text)?.[1];
  const listed = /^Segments:<(.*)>/.exec(details[0] ?? '')?.[1]?.match(/[\da-f.]*:[\da-f:.]+/g) ?? [];
  const segments = listed.flatMap((segment) => canonicalAddress(segment) ?? []);
  return index === undefined || segments.length === 0 ? undefined : { index: Number(index), segments };
}

/** Matches the state of an entry's first path, and where that leads. */
const FIRST_PATH = /^ +path:\[\d+\] (.*)\n +(.*)/m;

/** Names the interface of an entry's first path, if the path is attached to one that is down. */
export function downPortIn(sources: string): string | undefined {
  const [, state = '', target = ''] = FIRST_PATH.exec(sources) ?? [];
  const isDown = state.includes(' attached') && !state.includes('oper-flags:resolved');
  return isDown ? target.replace('(p2p)', '').trim().split(' ').at(-1) : undefined;
}

/** Says why an entry's chain drops, from what is printed before "forwarding:". */
export function dropReasonIn(sources: string): string | undefined {
  const [, state = '', target = ''] = FIRST_PATH.exec(sources) ?? [];
  const hasLabels = sources.includes(' labels:[');
  const via = /^via (\S+)/.exec(target)?.[1];
  if (via !== undefined && /^ +SR refs:/m.test(sources))
    return `it steers to the SRv6 policy ${via}, which is gone`;
  if (via !== undefined && hasLabels)
    return `its next hop ${via} has no route with an out-label, which a labelled path needs unless it names an interface`;
  if (downPortIn(sources) !== undefined) return `the interface of its path (${target.trim()}) is down`;
  if (/^\S+:neos\//m.test(sources) && !hasLabels && /attached|recursive/.test(state))
    return 'a non-eos label is forwarded only with an out-label, which is 3 (implicit null) for a pop';
  return via === undefined ? undefined : `there is no route to its next hop ${via}`;
}
