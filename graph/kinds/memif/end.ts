import {
  type GraphNode,
  member,
  nameOf,
  numberOf,
  type Remake,
  textOf,
  typedFacts,
  vppctl,
} from '../../plugin/index.js';
import { socketKeys } from './matcher.js';

export interface MemifSettings {
  readonly id: number;
  readonly role: 'master' | 'slave';
  readonly mode: string;
}

export const settingsOf = typedFacts(({ Metadata: { VPP } }): MemifSettings => ({
  id: numberOf(member(VPP, 'ID')) ?? 0,
  role: member(VPP, 'Master') === true ? 'master' : 'slave',
  mode: textOf(member(VPP, 'Mode')) ?? 'ethernet',
}));

export const idOf = (end: GraphNode): number => settingsOf(end).id;
export const isMaster = (end: GraphNode): boolean => settingsOf(end).role === 'master';

export function pathOf({ Metadata: { VPP } }: GraphNode): string {
  return textOf(member(VPP, 'SocketFilename')) ?? 'an unknown socket';
}

/** Undefined for an abstract socket, and for one that no agent has looked at. */
export function socketFileOf(end: GraphNode): 'present' | 'absent' | undefined {
  const has = (kind: string): boolean => socketKeys(end).some((key) => key.startsWith(`${kind} `));
  return has('file') ? 'present' : has('directory') ? 'absent' : undefined;
}

function removal(end: GraphNode): Remake['remove'] {
  return vppctl(end, 'delete interface memif', nameOf(end));
}

/** The command that creates a memif in the VPP of `beside`, on the same socket. */
export function creation(
  beside: GraphNode,
  { id, role, mode }: MemifSettings,
): Omit<Remake, 'remove'> | undefined {
  const socketId = numberOf(member(beside.Metadata.VPP, 'SocketID'));
  if (socketId === undefined || !['ethernet', 'ip'].includes(mode)) return undefined;
  const options = ['id', id, 'socket-id', socketId, role, ...(mode === 'ip' ? ['mode', 'ip'] : [])];
  return { create: vppctl(beside, 'create interface memif', ...options), name: `memif${socketId}/${id}` };
}

export function remake(end: GraphNode, changes: Partial<MemifSettings>): Remake | undefined {
  const made = creation(end, { ...settingsOf(end), ...changes });
  return made && { remove: removal(end), ...made };
}
