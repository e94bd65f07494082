import { EMPTY, Observable, type Subscriber } from 'rxjs';
import type { Observation } from '../../client/publishing/observation.js';
import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import { AGENT_PRECEDENCE } from '../agent/host-probe.js';
import type { Probe } from '../agent/probe.js';
import { isDenied, orUndefined } from '../host/descriptors.js';
import type { Namespace } from '../host/namespaces.js';
import { CONFINED } from '../host/privileges.js';
import type { ProcScanner } from '../host/proc-scanner.js';
import type { Conditions } from '../util/conditions.js';
import { ticker } from '../util/ticker.js';
import { answerFromStack } from './answers.js';
import { LinkWatch } from './link-watch.js';
import { linkFacts, type LinuxLink } from './link.js';

/** Events within this time are coalesced into one listing. */
const GATHER_MS = 25;
const RETRY_MS = 1000;
/** A WireGuard link changes its port with no event, and the events of learned neighbours are too many to take. */
const POLL_MS = 10_000;
const VANISHED = new Set(['ENOENT', 'ESRCH', 'NAMESPACE_GONE']);

function tunsAmong(links: readonly LinuxLink[]): string {
  return JSON.stringify(links.filter(({ kind }) => kind === 'tun').map(({ index, name }) => [index, name]));
}

/** Reports each namespace as a source. An event only triggers a new listing, so none can be lost or misapplied. */
class LinuxLinks {
  readonly #scanner: ProcScanner;
  readonly #conditions: Conditions;
  readonly #observer: Subscriber<Observation>;
  readonly #watches = new Map<number, LinkWatch>();
  readonly #dirty = new Set<LinkWatch>();
  #namespaces: ReadonlyMap<number, Namespace> | undefined;
  #sources = new Set<string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(scanner: ProcScanner, conditions: Conditions, observer: Subscriber<Observation>) {
    this.#scanner = scanner;
    this.#conditions = conditions;
    this.#observer = observer;
  }

  /** The probe calls this for every scan, so that a namespace that could not be opened is retried. */
  follow(namespaces: ReadonlyMap<number, Namespace>): void {
    if (namespaces === this.#namespaces && this.#watches.size === namespaces.size) return;
    const isSameList = namespaces === this.#namespaces;
    this.#namespaces = namespaces;
    for (const [inode, watch] of this.#watches) {
      const namespace = namespaces.get(inode);
      if (namespace) watch.namespace = namespace;
      else this.#close(watch);
    }
    const sources = new Set([...namespaces.values()].map(({ id }) => id));
    for (const source of this.#sources) if (!sources.has(source)) this.#remove(source);
    for (const source of sources)
      if (!this.#sources.has(source)) this.#observer.next({ kind: 'pending', source });
    this.#sources = sources;
    const watchedBefore = this.#watches.size;
    for (const namespace of namespaces.values())
      if (!this.#watches.has(namespace.inode)) this.#open(namespace);
    if (!isSameList || this.#watches.size > watchedBefore) this.#update([...this.#watches.values()]);
  }

  count(): void {
    for (const watch of this.#watches.values()) {
      const readings = watch.hasListed ? orUndefined(() => watch.readCounters()) : undefined;
      if (readings) this.#observer.next({ kind: 'counters', source: watch.id, readings });
    }
  }

  poll(): void {
    for (const watch of this.#watches.values())
      if (watch.refreshPorts() || watch.refreshLearned()) this.#listSoon(watch, GATHER_MS);
  }

  answer(question: Question): Reply | undefined {
    const watch = [...this.#watches.values()].find(({ id }) => id === question.owner);
    return watch && answerFromStack(watch, question);
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const watch of this.#watches.values()) this.#close(watch);
  }

  #remove(source: string): void {
    this.#conditions.clear(`links ${source}`);
    this.#observer.next({ kind: 'gone', source });
  }

  #open(namespace: Namespace): void {
    try {
      const watch = new LinkWatch(this.#scanner, namespace, (changed) => this.#listSoon(changed, GATHER_MS));
      this.#watches.set(namespace.inode, watch);
      this.#dirty.add(watch);
    } catch (error) {
      this.#reportUnreachable(namespace, error);
    }
  }

  #close(watch: LinkWatch): void {
    watch.close();
    this.#watches.delete(watch.namespace.inode);
    this.#dirty.delete(watch);
  }

  #reportUnreachable({ id, name }: Namespace, error: unknown): void {
    const reason = `cannot read the links of namespace ${name}: ${messageOf(error)}`;
    const isExplained = isDenied(error)
      ? this.#scanner.privileges.blame('CAP_SYS_ADMIN', 'CAP_SYS_PTRACE')
      : VANISHED.has(codeOf(error) ?? '');
    const advice = isDenied(error) ? `; ${CONFINED.cause}; ${CONFINED.remedy}` : '';
    if (!isExplained) this.#conditions.raise(`links ${id}`, `${reason}${advice}`);
    this.#observer.next({ kind: 'unreachable', source: id, reason });
  }

  #listSoon(watch: LinkWatch, delayMs: number): void {
    this.#dirty.add(watch);
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      try {
        this.#update([]);
      } catch (error) {
        this.#observer.error(error);
      }
    }, delayMs);
  }

  #watchAt(from: LinkWatch, nsid: number | undefined): LinkWatch | undefined {
    return nsid === undefined ? from : from.watchAt(nsid, this.#watches.values());
  }

  /** Returns true if the watch now holds the namespace's current links. */
  #refresh(watch: LinkWatch): boolean {
    try {
      if (watch.refresh()) return true;
      this.#listSoon(watch, GATHER_MS);
    } catch (error) {
      this.#reportUnreachable(watch.namespace, error);
      watch.hasListed = false;
      this.#listSoon(watch, RETRY_MS);
    }
    return false;
  }

  #update(alsoDescribe: readonly LinkWatch[]): void {
    const listing = new Set(this.#dirty);
    this.#dirty.clear();
    let tunsChanged = false;
    for (const watch of listing) {
      const before = watch.links;
      if (!this.#refresh(watch)) continue;
      tunsChanged ||= tunsAmong(before) !== tunsAmong(watch.links);
      // When a veth that is down moves to another namespace, its peer's namespace gets no event.
      const present = new Set(watch.links.map(({ index }) => index));
      for (const departed of before.filter(({ kind, index }) => kind === 'veth' && !present.has(index))) {
        listing.add(this.#watchAt(watch, departed.lowerNsid) ?? watch);
      }
    }
    const hasRemoteLowerLink = ({ links }: LinkWatch): boolean =>
      links.some(
        (link) => (link.vxlan ?? link.tunnel ?? link.vlan) !== undefined && link.lowerNsid !== undefined,
      );
    for (const watch of new Set([
      ...listing,
      ...alsoDescribe,
      ...[...this.#watches.values()].filter(hasRemoteLowerLink),
    ])) {
      if (!watch.hasListed) continue;
      this.#conditions.clear(`links ${watch.id}`);
      this.#observer.next({
        kind: 'complete',
        source: watch.id,
        ...linkFacts(watch, (nsid) => this.#watchAt(watch, nsid)),
      });
    }
    if (tunsChanged) this.#scanner.tunLinksChanged.next();
  }
}

export const linuxProbe: Probe = {
  name: 'linux',
  precedence: AGENT_PRECEDENCE,
  observe: ({ scanner, conditions, countersMs, rpc }) =>
    scanner
      ? new Observable((observer) => {
          const links = new LinuxLinks(scanner, conditions, observer);
          observer.add(() => links.close());
          observer.add(scanner.follow(observer, ({ namespaces }) => links.follow(namespaces)));
          observer.add(rpc?.add((question) => links.answer(question)));
          if (countersMs !== undefined) observer.add(ticker(countersMs).subscribe(() => links.count()));
          observer.add(ticker(POLL_MS).subscribe(() => links.poll()));
          observer.next({ kind: 'complete' });
        })
      : EMPTY,
};
