import { type Observable, Subject } from 'rxjs';
import type { Facts } from '../../graph/model/elements.js';
import { netnsId } from '../../graph/model/ids.js';
import type { Namespace } from '../host/namespaces.js';
import { linkFacts, type LinuxLink } from '../linux/link.js';
import { namespaceFacts } from '../linux/namespace-probe.js';

export interface SimulatedNamespace extends Namespace {
  links: readonly LinuxLink[];
  /** Of its default route. With `on-link`, that route has none. */
  gateway?: string;
}

type NewLink = Pick<LinuxLink, 'name'> & Partial<LinuxLink>;

const FIRST_INODE = 4026532000;

/** A simulated host's network namespaces and links. */
export class SimulatedKernel {
  /** The host's own namespace. */
  readonly root: SimulatedNamespace;
  readonly #namespaces = new Map<number, SimulatedNamespace>();
  readonly #changes = new Subject<void>();
  #nextInode = FIRST_INODE;
  #nextIndex = 1;

  constructor(hostId: string, hostName: string) {
    this.root = this.#create(hostId, hostName, undefined);
  }

  get changes(): Observable<void> {
    return this.#changes;
  }

  get namespaces(): SimulatedNamespace[] {
    return [...this.#namespaces.values()];
  }

  addNamespace(name: string): SimulatedNamespace {
    return this.#create(netnsId(this.root.id, { namedBy: 'mount', name }), name, name);
  }

  /** As a container runtime makes it: mounted under a name that says nothing. */
  addPodNamespace(podUid: string, hostname: string): SimulatedNamespace {
    const id = netnsId(this.root.id, { namedBy: 'pod', name: podUid });
    const mountName = `cni-${podUid}`;
    return this.#create(id, hostname, mountName, podUid);
  }

  /** Its links go too, and the peers of its veths. */
  removeNamespace({ inode }: SimulatedNamespace): void {
    this.#namespaces.delete(inode);
    for (const other of this.namespaces)
      other.links = other.links.filter(({ lowerNsid }) => lowerNsid !== inode);
    this.#changes.next();
  }

  addLink(namespace: SimulatedNamespace, link: NewLink): LinuxLink {
    const added = {
      index: this.#nextIndex++,
      mtu: 1500,
      adminUp: true,
      linkUp: true,
      addresses: [],
      ...link,
    };
    namespace.links = [...namespace.links, added];
    this.#changes.next();
    return added;
  }

  addVeth(near: SimulatedNamespace, nearLink: NewLink, far: SimulatedNamespace, farLink: NewLink): void {
    const [nearIndex, farIndex] = [this.#nextIndex, this.#nextIndex + 1];
    this.addLink(near, { ...nearLink, kind: 'veth', lowerIndex: farIndex, lowerNsid: far.inode });
    this.addLink(far, { ...farLink, kind: 'veth', lowerIndex: nearIndex, lowerNsid: near.inode });
  }

  /** Indexes here are unique across namespaces. */
  findLink(index: number): { readonly namespace: SimulatedNamespace; readonly link: LinuxLink } | undefined {
    return this.namespaces.flatMap((namespace) =>
      namespace.links.filter((link) => link.index === index).map((link) => ({ namespace, link })),
    )[0];
  }

  /** With no `changes`, it deletes the link. */
  changeLink(index: number, changes?: Partial<LinuxLink>): void {
    const namespace = this.findLink(index)?.namespace;
    if (!namespace) return;
    namespace.links = namespace.links.flatMap((link) =>
      link.index !== index ? link : changes ? { ...link, ...changes } : [],
    );
    this.#changes.next();
  }

  /** What the real probes make of these namespaces and links. */
  facts(): Facts {
    const all = [
      namespaceFacts(this.root.id, this.namespaces),
      ...this.namespaces.map((namespace) => linkFacts(namespace, (inode) => this.#namespaces.get(inode))),
    ];
    return { nodes: all.flatMap(({ nodes }) => nodes), edges: all.flatMap(({ edges }) => edges) };
  }

  #create(id: string, name: string, mountName: string | undefined, podUid?: string): SimulatedNamespace {
    const handle = { pid: 1, path: mountName && `/run/netns/${mountName}` };
    const namespace = { id, name, mountName, inode: this.#nextInode++, podUid, handle, links: [] };
    this.#namespaces.set(namespace.inode, namespace);
    this.addLink(namespace, { name: 'lo', mtu: 65536, addresses: ['127.0.0.1/8'] });
    return namespace;
  }
}
