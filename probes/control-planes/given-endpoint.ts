/** A control plane that the user has named. */
export interface GivenEndpoint {
  /** The URL of its REST API, with no trailing slash. */
  readonly url: string;
  /** The name of the VPP that it programs, for when that cannot be inferred. */
  readonly vpp?: string | undefined;
  /** The port of its gRPC API, on the same host. */
  readonly grpcPort?: number | undefined;
  /** The credentials, as `user:password`. */
  readonly login?: string | undefined;
}

/** Parses `[VPP=]URL[?grpc=PORT]`. Throws if the text has another form. */
export function parseEndpoint(text: string): GivenEndpoint {
  const [, vpp, rest = ''] = /^(?:([^=?:]+)=)?(.*)$/s.exec(text.trim()) ?? [];
  const spelled = rest.includes('://') ? rest : `http://${rest}`;
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol))
    throw new Error('Expected a URL such as http://127.0.0.1:9191, or VPP=URL.');
  if (url.username !== '' || url.password !== '')
    throw new Error('Put the login in VPPSCOPE_CONTROL_PLANE_LOGIN, not in the URL.');
  const grpcPort = url.search === '' ? undefined : Number(/^\?grpc=(\d+)$/.exec(url.search)?.[1]);
  if (grpcPort !== undefined && !(grpcPort >= 1 && grpcPort <= 65535))
    throw new Error('Only ?grpc=PORT may follow the URL.');
  return { url: url.origin + url.pathname.replace(/\/$/, ''), vpp, grpcPort };
}
