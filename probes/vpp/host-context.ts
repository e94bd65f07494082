/** What a tap's descriptor says of its Linux link now. */
export type HeldLink =
  | { readonly deleted: true }
  | { readonly deleted?: false; readonly name: string; readonly netns: number | undefined };

export interface PacketBindings {
  /** The indexes of the links that VPP's packet sockets are bound to; -1 for a link that was deleted. */
  readonly bound: ReadonlySet<number>;
  /** For those of the names asked about that a link has now. */
  readonly indexOfName: ReadonlyMap<string, number>;
}

export interface PeerProcess {
  readonly pid: number;
  readonly name: string;
  readonly commandLine: string;
  readonly netns: number;
}

/**
 * A VPP's host, as that VPP sees it. Only an agent has this. Namespaces go by inode, and an answer that cannot
 * be had is undefined or empty, never a guess.
 */
export interface HostContext {
  ownNamespace(): number | undefined;
  /** `reference` is a name under /var/run/netns, a path, or `pid:N`. */
  namespace(reference: string): number | undefined;
  /** The ID of a namespace's node. One that is not watched gets a text that is no node's ID. */
  namespaceId(inode: number): string;
  /** Texts that are equal for two paths only if they lead to the same socket file. */
  socketKeys(path: string): string[];
  heldLink(descriptor: number): HeldLink | undefined;
  /** In VPP's own namespace. */
  packetBindings(linkNames: readonly string[]): PacketBindings | undefined;
  /** A text that is equal for two descriptors of VPP's only if they are of the same shared memory. */
  sharedMemory?(descriptor: number): string | undefined;
  /** For each such text, a process other than a VPP that maps the memory. */
  processesMapping?(memories: readonly string[]): Promise<ReadonlyMap<string, PeerProcess>>;
}
