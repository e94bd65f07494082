import { type GraphNode, member, textOf, textsOf } from '../../plugin/index.js';

export function isServer({ Metadata: { VPP } }: GraphNode): boolean {
  return member(VPP, 'Server') === true;
}

/** Undefined where the collector has not described the interface. */
export function pathOf({ Metadata: { Type, VPP } }: GraphNode): string | undefined {
  return Type === 'vhost-user' ? textOf(member(VPP, 'SocketFilename')) : undefined;
}

export function socketKeys({ Metadata: { Evidence } }: GraphNode): string[] {
  return textsOf(member(Evidence, 'SocketKeys'));
}
