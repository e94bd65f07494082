import { BehaviorSubject, type Observable } from 'rxjs';
import type { HostProcess } from '../host/processes.js';
import type { InterfaceIndex } from './interface-index.js';

export interface WatchedVpp {
  /** The ID of the VPP's node. */
  readonly id: string;
  readonly name: string;
  readonly index: InterfaceIndex;
  /** Returns the VPP's process, which only an agent knows. */
  process?(): HostProcess | undefined;
}

export class WatchedVpps {
  readonly #all = new BehaviorSubject<readonly WatchedVpp[]>([]);

  get current(): readonly WatchedVpp[] {
    return this.#all.value;
  }

  /** Emits the current list, and a new one whenever a VPP is added or removed. */
  get changes(): Observable<readonly WatchedVpp[]> {
    return this.#all;
  }

  /** Adds a VPP, and returns a function that removes it. */
  add(vpp: WatchedVpp): () => void {
    this.#all.next([...this.current, vpp]);
    return () => this.#all.next(this.current.filter((other) => other !== vpp));
  }
}
