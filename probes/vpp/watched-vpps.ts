import { BehaviorSubject, type Observable } from 'rxjs';
import type { HostProcess } from '../host/processes.js';
import type { InterfaceIndex } from './interface-index.js';

export interface WatchedVpp {
  /** Its node's ID. */
  readonly id: string;
  readonly name: string;
  readonly index: InterfaceIndex;
  /** Only an agent knows it. */
  process?(): HostProcess | undefined;
}

export class WatchedVpps {
  readonly #all = new BehaviorSubject<readonly WatchedVpp[]>([]);

  get current(): readonly WatchedVpp[] {
    return this.#all.value;
  }

  /** The list now, and again whenever a VPP joins or leaves it. */
  get changes(): Observable<readonly WatchedVpp[]> {
    return this.#all;
  }

  /** Returns the function that removes it. */
  add(vpp: WatchedVpp): () => void {
    this.#all.next([...this.current, vpp]);
    return () => this.#all.next(this.current.filter((other) => other !== vpp));
  }
}
