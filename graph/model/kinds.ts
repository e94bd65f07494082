import { textOf } from '../util/json.js';
import type { GraphNode } from './elements.js';

/** What tells the nodes of one kind from all others. */
export interface KindTraits {
  readonly name: string;
  /** The `Type`s of its nodes. By default that is its name alone. */
  readonly types?: readonly string[];
  /** Claims a node whose `Type` no kind lists. It must be pure. */
  recognizes?(node: GraphNode): boolean;
}

export class KindTable<Kind extends KindTraits = KindTraits> {
  readonly all: readonly Kind[];
  readonly #byType = new Map<unknown, Kind>();
  readonly #recognizing: readonly Kind[];

  constructor(kinds: readonly Kind[]) {
    this.all = kinds;
    for (const kind of kinds) for (const type of kind.types ?? [kind.name]) this.#byType.set(type, kind);
    this.#recognizing = kinds.filter((kind) => kind.recognizes !== undefined);
  }

  of(node: GraphNode): Kind | undefined {
    return this.#byType.get(node.Metadata.Type) ?? this.#recognizing.find((kind) => kind.recognizes?.(node));
  }

  /** A node that no kind claims, such as a VPP or a pod, goes by its `Type`. */
  nameOf(node: GraphNode): string {
    return this.of(node)?.name ?? textOf(node.Metadata.Type) ?? '';
  }
}

/** Tells the engine which changes a matcher or rule can ignore. One that declares nothing gets every change. */
export interface Interest {
  /** It is called only for nodes of these kinds. A node that no kind claims goes by its `Type`. */
  readonly kinds?: readonly string[];
  /** The top-level metadata keys that it reads, of any node. It does not run again for a change to other keys. */
  readonly fields?: readonly string[];
}
