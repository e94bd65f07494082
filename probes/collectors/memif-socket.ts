export type MemifSocket =
  | { readonly kind: 'file'; readonly path: string }
  /** With no `namespace`, it is in VPP's own. */
  | { readonly kind: 'abstract'; readonly name: string; readonly namespace: string | undefined };

/** Reads a socket's name in any of the syntaxes that VPP has had. */
export function parseMemifSocket(filename: string): MemifSocket {
  const [, name, option, value] = /^abstract:(.*?)(?:,netns_(name|pid)=(.*))?$/s.exec(filename) ?? [];
  if (name !== undefined)
    return { kind: 'abstract', name, namespace: option === 'pid' ? `pid:${value ?? ''}` : value };
  const [, namespace, olderName] = /^@(?:netns:([^@]*)@)?(.*)$/s.exec(filename) ?? [];
  if (olderName !== undefined) return { kind: 'abstract', name: olderName, namespace };
  return { kind: 'file', path: filename.replace(/^unix:/, '') };
}
