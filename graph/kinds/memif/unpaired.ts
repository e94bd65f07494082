import { member, textOf } from '../../util/json.js';
import { hostKey } from '../../links/matcher.js';
import { lacksEvidence, pathEnding, socketKeys, socketName } from './matcher.js';
import { type GraphNode, isAdminDown, isDown, isStale } from '../../model/elements.js';
import { HEAD_SIZE } from '../../engine/groups.js';
import { errorUnlessAdminDown } from '../../traversal/interfaces.js';
import { bringUp, vppctl } from '../../findings/remedies.js';
import type { Diagnosis, RuleView } from '../../findings/rule.js';
import { creation, idOf, isMaster, pathOf, settingsOf, socketFileOf } from './end.js';
import { notConnected } from './pairs.js';
import { namesakeGroups, namesakeOf, sharesKeyWithMaster, type Socket } from './socket.js';

const MAX_IDS_LISTED = HEAD_SIZE - 1;

/** By all that a sidecar knows of where it is meant to meet. */
export function endingGroups(end: GraphNode): string[] {
  return isDown(end) || isStale(end) ? hostKey(end, 'ending', pathEnding(end), idOf(end)) : [];
}

function namesakeAdvice(end: GraphNode, namesake: GraphNode, graph: RuleView): [string, string] {
  const [ours, theirs] = [end, namesake].map((each) => socketName(each)?.isAbstract === true);
  const holder = graph.label(namesake);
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

function lonelyAdvice(slave: GraphNode): [string, string] {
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

/** By the VPP of `server`, which is one of the socket's first masters. */
function idsServedBy(server: GraphNode, masters: readonly GraphNode[], graph: RuleView): string {
  const ids = masters
    .filter((master) => graph.owner(master) === graph.owner(server))
    .map(idOf)
    .sort((a, b) => a - b);
  return [...ids.slice(0, MAX_IDS_LISTED), ...(masters.length > MAX_IDS_LISTED ? ['…'] : [])].join(', ');
}

/** What to say of the memifs of one socket that are down and have nobody to meet. */
export class LoneEnds {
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

  /** Those that may be on its socket, where one of the two could not be looked at. */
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

  /** The fresh ends with its ID whose socket has the name of its own, and is another. */
  #elsewhere(end: GraphNode): GraphNode[] {
    const keys = socketKeys(end);
    return namesakeGroups(end)
      .flatMap((group) => this.#graph.group(group))
      .filter((other) => !isStale(other) && !socketKeys(other).some((key) => keys.includes(key)));
  }

  /** The end that it was surely meant to meet: each is the other's only namesake that waits with its ID. */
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
    const isToldBySlave = intended && !sharesKeyWithMaster(intended, graph);
    if (isToldBySlave) return [];
    const namesake = socketName(master)?.isAbstract === true ? undefined : namesakeOf(master, false, graph);
    const hint = namesake ? `; ${namesakeAdvice(master, namesake, graph)[0]}` : '';
    return [
      {
        code: 'memif-no-peer',
        severity: 'warning',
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
    const namesake = intended ?? namesakeOf(slave, true, graph) ?? namesakeOf(slave, false, graph);
    const [why, advice] = namesake ? namesakeAdvice(slave, namesake, graph) : lonelyAdvice(slave);
    return { ...said(why), remedy: `${advice} If it is left over, delete it.` };
  }
}
