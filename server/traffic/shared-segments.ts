import { flood, frameAt } from '../../graph/traversal/l2-flood.js';
import type { Traversal } from '../../graph/traversal/traversal.js';

/** An answer costs a flood, and is asked for with every reading, so it is kept for this long. */
const KEPT_MS = 20_000;

/** Tells which interfaces get traffic that is meant for others, which VPP counts as drops. */
export class SharedSegments {
  readonly #traversal: Traversal;
  readonly #known = new Map<string, boolean>();
  #knownSince = 0;

  constructor(traversal: Traversal) {
    this.#traversal = traversal;
  }

  /** True if the interface's L2 segment, or that of one of its VLANs, has a bridge, or a link that leaves the graph. */
  hearsOtherHosts(id: string, now: number): boolean {
    if (Math.abs(now - this.#knownSince) > KEPT_MS) {
      this.#known.clear();
      this.#knownSince = now;
    }
    const isShared = this.#known.get(id) ?? this.#isShared(id);
    this.#known.set(id, isShared);
    return isShared;
  }

  #isShared(id: string): boolean {
    const node = this.#traversal.node(id);
    // VPP checks a frame's MAC before its tags, so a trunk counts the strays of its VLANs.
    const ports = node ? [node, ...this.#traversal.below(node, 'vlan').map(({ far }) => far)] : [];
    return flood(
      ports.map((port) => frameAt(port, 'out')),
      this.#traversal,
      false,
    ).some(
      ({ node: { Metadata }, way, isLast }) =>
        Metadata.Type === 'bridge' || Metadata.Type === 'bridgedomain' || (way === 'out' && isLast),
    );
  }
}
