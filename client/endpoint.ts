export interface Endpoint {
  /** The server's base URL. It may have a path, as behind a proxy. */
  readonly server: string;
  readonly token?: string | undefined;
}

export function urlOf({ server }: Endpoint, path: string): URL {
  const url = new URL(server);
  url.pathname = url.pathname.replace(/\/$/, '') + path;
  return url;
}

export function authorization({ token }: Endpoint): Record<string, string> {
  return token === undefined ? {} : { Authorization: `Bearer ${token}` };
}

export function describeStatus({ token }: Endpoint, status: number): string {
  if (status !== 401) return `it answered HTTP ${status}; is it a vppscope server?`;
  return token === undefined
    ? 'it needs a token; set VPPSCOPE_TOKEN'
    : 'it rejected the token in VPPSCOPE_TOKEN';
}
