import { distinctUntilChanged, map, type Observable, startWith, Subject } from 'rxjs';
import { addressesOf, canonicalAddress } from '../../graph/util/addresses.js';
import { numberOf, textOf } from '../../graph/util/json.js';
import type { Change, NodeFact } from '../../graph/model/elements.js';
import { Multimap } from '../../graph/util/multimap.js';

export interface IndexedInterface {
  readonly name: string;
  readonly swIfIndex: number;
  readonly nodeId: string;
  readonly mac: string | undefined;
  readonly tag: string | undefined;
  /** The interface's addresses, without prefix lengths. */
  readonly addresses: readonly string[];
}

/**
 * A live index of one VPP's interfaces. It is empty while the seed is disconnected, because VPP may reuse indexes in
 * that time.
 */
export interface InterfaceIndex {
  all(): IndexedInterface[];
  byName(name: string): IndexedInterface | undefined;
  byIndex(swIfIndex: number): IndexedInterface | undefined;
  /** Accepts an address in any spelling, with or without a prefix length. */
  byAddress(address: string): IndexedInterface[];
  byMac(mac: string): IndexedInterface[];
  byTag(tag: string): IndexedInterface[];
  /** Emits changes after the look-up methods already reflect them. */
  readonly changes: Observable<readonly Change<IndexedInterface>[]>;
  /** Emits the interface with this name now, and again whenever it is added, changed or removed. */
  watch(name: string): Observable<IndexedInterface | undefined>;
}

function entryOf({ id, metadata }: NodeFact): IndexedInterface[] {
  const [name, swIfIndex] = [textOf(metadata.Name), numberOf(metadata.IfIndex)];
  if (name === undefined || swIfIndex === undefined) return [];
  return [
    {
      name,
      swIfIndex,
      nodeId: id,
      mac: textOf(metadata.MAC),
      tag: textOf(metadata.Tag),
      addresses: addressesOf(metadata),
    },
  ];
}

function keysOf({ name, mac, tag, addresses }: IndexedInterface): string[] {
  const optional = [mac && `mac ${mac}`, tag && `tag ${tag}`].flatMap((key) => key ?? []);
  return [`name ${name}`, ...optional, ...addresses.map((address) => `address ${address}`)];
}

export class LiveInterfaceIndex implements InterfaceIndex {
  readonly #byNodeId = new Map<string, IndexedInterface>();
  readonly #byIndex = new Map<number, IndexedInterface>();
  readonly #byKey = new Multimap<string, IndexedInterface>();
  readonly #changes = new Subject<readonly Change<IndexedInterface>[]>();

  get changes(): Observable<readonly Change<IndexedInterface>[]> {
    return this.#changes;
  }

  all(): IndexedInterface[] {
    return [...this.#byNodeId.values()];
  }

  byName(name: string): IndexedInterface | undefined {
    return this.#find(`name ${name}`)[0];
  }

  byIndex(swIfIndex: number): IndexedInterface | undefined {
    return this.#byIndex.get(swIfIndex);
  }

  byAddress(address: string): IndexedInterface[] {
    return this.#find(`address ${canonicalAddress(address) ?? ''}`);
  }

  byMac(mac: string): IndexedInterface[] {
    return this.#find(`mac ${mac.toLowerCase().replaceAll('-', ':')}`);
  }

  byTag(tag: string): IndexedInterface[] {
    return this.#find(`tag ${tag}`);
  }

  watch(name: string): Observable<IndexedInterface | undefined> {
    return this.#changes.pipe(
      startWith([]),
      map(() => this.byName(name)),
      distinctUntilChanged(),
    );
  }

  replace(interfaces: readonly NodeFact[]): void {
    const next = new Map(interfaces.flatMap(entryOf).map((entry) => [entry.nodeId, entry]));
    const changes = [...new Set([...this.#byNodeId.keys(), ...next.keys()])]
      .map((id) => ({ before: this.#byNodeId.get(id), after: next.get(id) }))
      .filter(({ before, after }) => JSON.stringify(before) !== JSON.stringify(after));
    // All removals come first, because a freed index may already belong to another interface.
    for (const { before } of changes) if (before) this.#remove(before);
    for (const { after } of changes) if (after) this.#add(after);
    if (changes.length > 0) this.#changes.next(changes);
  }

  close(): void {
    this.replace([]);
    this.#changes.complete();
  }

  #find(key: string): IndexedInterface[] {
    return [...this.#byKey.get(key)];
  }

  #add(entry: IndexedInterface): void {
    this.#byNodeId.set(entry.nodeId, entry);
    this.#byIndex.set(entry.swIfIndex, entry);
    for (const key of keysOf(entry)) this.#byKey.add(key, entry);
  }

  #remove(entry: IndexedInterface): void {
    this.#byNodeId.delete(entry.nodeId);
    this.#byIndex.delete(entry.swIfIndex);
    for (const key of keysOf(entry)) this.#byKey.delete(key, entry);
  }
}
