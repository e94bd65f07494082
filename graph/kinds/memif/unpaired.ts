import {
  areUsesRead,
  bringUp,
  type Diagnosis,
  errorUnlessAdminDown,
  type GraphNode,
  HEAD_SIZE,
  hostKey,
  isAdminDown,
  isDown,
  isStale,
  member,
  type RuleView,
  textOf,
  usesOf,
  vppctl,
} from '../../plugin/index.js';
import { creation, idOf, isMaster, pathOf, settingsOf, socketFileOf } from './end.js';
import { lacksEvidence, pathEnding, socketKeys, socketName } from './matcher.js';
import { notConnected } from './pairs.js';
import { endOnSameName, sameNameGroups, sharesKeyWithMaster, type Socket } from './socket.js';

const MAX_IDS_LISTED = HEAD_SIZE - 1;

/** Groups ends by memif ID and the end of the socket's path, which is all that a sidecar knows. */
export function endingGroups(end: GraphNode): string[] {
  return isDown(end) || isStale(end) ? hostKey(end, 'ending', pathEnding(end), idOf(end)) : [];
}

function sameNameAdvice(end: GraphNode, sameName: GraphNode, graph: RuleView): [string, string] {
  const [ours, theirs] = [end, sameName].map((each) => socketName(each)?.isAbstract === true);
  const holder = graph.label(sameName);
  if (ours !== theirs)
    return [
      `${holder} has that name, but as ${theirs ? 'an abstract socket' : 'a file'}`,
      'Give both ends one kind of socket.',
    ];
  return ours
    ? [
        `${holder} has that abstract name, but in another network namespace`,
        "Name the slave's namespace in the master's socket.",
      ]
    : [
        `${holder} uses the same path for a different file: the volume is not shared`,
        'Mount one volume at that folder in both containers.',
      ];
}

function noMasterAdvice(slave: GraphNode): [string, string] {
  const refusal = textOf(member(slave.Metadata.VPP, 'DisconnectReason'));
  const file = socketFileOf(slave);
  const why =
    socketKeys(slave).length === 0
      ? 'no master is seen, and its socket could not be looked at'
      : file === 'absent'
        ? 'the socket file does not exist'
        : `no watched VPP is a master there${file === 'present' ? ', so the socket file may be left over' : ''}`;
  return [
    refusal === undefined ? why : `${why}; VPP's last reason is "${refusal}"`,
    'Start its master, or correct the path.',
  ];
}

/** Lists the IDs of those `masters` that are in the VPP of `server`. */
function idsServedBy(server: GraphNode, masters: readonly GraphNode[], graph: RuleView): string {
  const ids = masters
    .filter((master) => graph.owner(master) === graph.owner(server))
    .map(idOf)
    .sort((a, b) => a - b);
  return [...ids.slice(0, MAX_IDS_LISTED), ...(masters.length > MAX_IDS_LISTED ? ['…'] : [])].join(', ');
}

/** Diagnoses the memifs of one socket that are down and have no counterpart. */
export class UnpairedEnds {
  readonly #socket: Socket;
  readonly #graph: RuleView;

  constructor(socket: Socket, graph: RuleView) {
    this.#socket = socket;
    this.#graph = graph;
  }

  diagnose(end: GraphNode): Diagnosis[] {
    const [peer, ...others] = this.#possiblePeers(end);
    if (peer && [peer, ...others].some(isStale)) return [];
    const isPair = peer && others.length === 0 && this.#possiblePeers(peer).length === 1;
    if (isPair && [end, peer].some(isAdminDown))
      return isMaster(end) ? [notConnected(end, peer, this.#graph)] : [];
    return isMaster(end) ? this.#ofMaster(end) : [this.#ofSlave(end)];
  }

  /** The unlinked ends of the other role that may be on its socket, where one of the two lacks socket evidence. */
  #possiblePeers(end: GraphNode): GraphNode[] {
    return endingGroups(end)
      .flatMap((key) => this.#graph.group(key))
      .filter(
        (other) =>
          isMaster(other) !== isMaster(end) &&
          [end, other].some(lacksEvidence) &&
          this.#graph.links(other).length === 0,
      );
  }

  /** The fresh ends with its ID on a different socket of the same name. */
  #elsewhere(end: GraphNode): GraphNode[] {
    const keys = socketKeys(end);
    return sameNameGroups(end)
      .flatMap((group) => this.#graph.group(group))
      .filter((other) => !isStale(other) && !socketKeys(other).some((key) => keys.includes(key)));
  }

  /** Finds the intended peer, where each of the two is the only waiting end among the other's `#elsewhere`. */
  #intendedPeer(end: GraphNode): GraphNode | undefined {
    const onlyWaiting = (of: GraphNode): GraphNode | undefined => {
      const [only, another] = this.#elsewhere(of).filter(
        (other) => isMaster(other) !== isMaster(of) && isDown(other) && this.#graph.links(other).length === 0,
      );
      return another ? undefined : only;
    };
    const peer = onlyWaiting(end);
    return peer && onlyWaiting(peer)?.ID === end.ID ? peer : undefined;
  }

  #ofMaster(master: GraphNode): Diagnosis[] {
    const [graph, intended] = [this.#graph, this.#intendedPeer(master)];
    const isReportedBySlave = intended && !sharesKeyWithMaster(intended, graph);
    if (isReportedBySlave) return [];
    const sameName =
      socketName(master)?.isAbstract === true ? undefined : endOnSameName(master, false, graph);
    const hint = sameName ? `; ${sameNameAdvice(master, sameName, graph)[0]}` : '';
    const isSpare =
      isAdminDown(master) && !sameName && usesOf(master, graph) === 0 && areUsesRead(master, graph);
    return [
      {
        code: 'memif-no-peer',
        severity: isSpare ? 'info' : 'warning',
        nodes: [master],
        breaks: [master],
        message: `master ${graph.label(master)} ${isAdminDown(master) ? 'is admin-down, and has no' : 'waits for a'} slave with ID ${idOf(master)} on ${pathOf(master)}${hint}`,
        ...(isAdminDown(master)
          ? { remedy: 'Set it up, and start its slave.', commands: [bringUp(master)] }
          : { remedy: 'Start its slave. If it is left over, delete it.' }),
      },
    ];
  }

  #ofSlave(slave: GraphNode): Diagnosis {
    const [graph, masters] = [this.#graph, this.#socket.firstMasters()];
    const [server] = masters;
    const intended = server ? undefined : this.#intendedPeer(slave);
    const nodes = intended ? [slave, intended] : [slave];
    const said = (why: string): Omit<Diagnosis, 'remedy'> => ({
      code: 'memif-no-peer',
      severity: errorUnlessAdminDown(nodes),
      nodes,
      breaks: nodes,
      message: `slave ${graph.label(slave)} finds no master with ID ${idOf(slave)} on ${pathOf(slave)}: ${why}`,
    });
    if (server) {
      const made = creation(server, { ...settingsOf(slave), role: 'master' });
      return {
        ...said(
          `${graph.title(graph.owner(server) ?? server)} serves only ID ${idsServedBy(server, masters, graph)} there`,
        ),
        remedy: 'Make its master, or delete it.',
        commands: made && [made.create, vppctl(server, 'set interface state', made.name, 'up')],
      };
    }
    const sameName = intended ?? endOnSameName(slave, true, graph) ?? endOnSameName(slave, false, graph);
    const [why, advice] = sameName ? sameNameAdvice(slave, sameName, graph) : noMasterAdvice(slave);
    return { ...said(why), remedy: `${advice} If it is left over, delete it.` };
  }
}
