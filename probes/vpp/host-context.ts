/** The current Linux link of a tap, as read from the tap's descriptor. */
export type HeldLink =
  | { readonly deleted: true }
  | { readonly deleted?: false; readonly name: string; readonly netns: number | undefined };

export interface PacketBindings {
  /** The indexes of the links that VPP's packet sockets are bound to; -1 for a link that was deleted. */
  readonly bound: ReadonlySet<number>;
  /** The current index of each requested link name that exists. */
  readonly indexOfName: ReadonlyMap<string, number>;
}

export interface PeerProcess {
  readonly pid: number;
  readonly name: string;
  readonly commandLine: string;
  readonly netns: number;
}

/** A Unix socket of VPP's, by the path that VPP listens on or connects to. */
export interface SocketEnd {
  readonly path: string;
  readonly isServer: boolean;
}

export interface SocketPeer extends PeerProcess {
  /** No other connection on the host has this key. */
  readonly connection: string;
}

/** The Linux link of an XDP socket. With neither `index` nor `isLost`, the link could not be told. */
export interface XdpLink {
  readonly netns: number;
  readonly isLost?: boolean | undefined;
  readonly index?: number;
  readonly hasProgram?: boolean;
  readonly receiveQueues?: number | undefined;
}

/**
 * Gives access to a VPP's host, as that VPP sees it. Only an agent provides this. Namespaces are identified by inode.
 * An unavailable answer is undefined or empty, never a guess.
 */
export interface HostContext {
  ownNamespace(): number | undefined;
  /** Returns the inode of a network namespace. `reference` is a name under /var/run/netns, a path, or `pid:N`. */
  namespace(reference: string): number | undefined;
  /**
   * Returns the ID of a namespace's node. For a namespace that is not watched, it returns a placeholder that matches no
   * node.
   */
  namespaceId(inode: number): string;
  /** Returns keys for a socket path. Two paths share a key only if they lead to the same socket file. */
  socketKeys(path: string): string[];
  heldLink(descriptor: number): HeldLink | undefined;
  /** Looks up VPP's packet sockets and the named links, in VPP's own network namespace. */
  packetBindings(linkNames: readonly string[]): PacketBindings | undefined;
  /**
   * Returns a key for one of VPP's descriptors. Two descriptors have the same key only if they refer to the same shared
   * memory.
   */
  sharedMemory?(descriptor: number): string | undefined;
  /** For each key from `sharedMemory`, finds a process other than a VPP that maps that memory. */
  processesMapping?(memories: readonly string[]): Promise<ReadonlyMap<string, PeerProcess>>;
  /** For each path, finds the process other than a VPP that holds the far end of VPP's connection. */
  socketPeers?(ends: readonly SocketEnd[]): Promise<ReadonlyMap<string, SocketPeer>>;
  /** Looks up a link in the namespace of one of VPP's XDP sockets. */
  xdpLink?(
    socket: { readonly descriptor: number; readonly inode: number },
    indexOrName: number | string,
  ): XdpLink | undefined;
}
