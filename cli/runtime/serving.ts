import { createSecureContext } from 'node:tls';
import type { Logger } from '../../graph/util/logger.js';
import { DEFAULT_RETENTION } from '../../server/undo/undo-store.js';
import { type Certificate, type RunningServer, type ServerOptions, startServer } from '../../server/index.js';
import type { ListenFlags } from '../options/flags.js';
import type { ServingFlags } from '../options/operating-flags.js';
import { parseTokens } from '../options/token-file.js';
import { DEFAULT_LISTEN, tokenFrom } from '../options/values.js';
import type { PluginSet } from '../plugins/plugin-set.js';
import type { Terminal } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';
import { VERSION } from '../util/version.js';
import { watchFiles } from '../util/watched-files.js';

function certificateOf([cert = '', key = '']: readonly string[]): Certificate {
  if (!cert.includes('-----BEGIN') || !key.includes('-----BEGIN')) throw new Error('each must be in PEM');
  createSecureContext({ cert, key });
  return { cert, key };
}

/** Validates a URL. The error does not quote the URL, which may contain a password. */
function checkedUrl(text: string, flag: string, example: string, protocols: readonly string[]): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && url.host !== '' && protocols.includes(url.protocol)) return url.href;
  throw new UsageError(`${flag} needs a URL such as ${example}`);
}

function storageOf({
  data,
  nats = [],
  natsStream = 'vppscope',
  retention,
  retentionSize,
}: ServingFlags): Pick<ServerOptions, 'data' | 'nats' | 'retention'> {
  const urls = nats.map((url) =>
    checkedUrl(url.includes('://') ? url.trim() : `nats://${url.trim()}`, '--nats', 'nats://10.0.0.1:4222', [
      'nats:',
      'tls:',
    ]),
  );
  return {
    data,
    nats: urls.length > 0 ? { urls, name: natsStream } : undefined,
    retention: { ms: retention ?? DEFAULT_RETENTION.ms, bytes: retentionSize ?? DEFAULT_RETENTION.bytes },
  };
}

export async function serve(
  flags: ListenFlags & ServingFlags,
  { kinds, matchers, rules, steps, formats }: PluginSet,
  terminal: Terminal,
  logger: Logger,
): Promise<RunningServer> {
  const [address, token, { tokenFile, tlsCert, tlsKey, webhook }] = [
    flags.listen ?? DEFAULT_LISTEN,
    tokenFrom(terminal),
    flags,
  ];
  if ((tlsCert === undefined) !== (tlsKey === undefined))
    throw new UsageError('--tls-cert and --tls-key go together');
  const tokens =
    tokenFile === undefined ? undefined : await watchFiles([tokenFile], ([text = '']) => parseTokens(text));
  const tls =
    tlsCert === undefined || tlsKey === undefined
      ? undefined
      : await watchFiles([tlsCert, tlsKey], certificateOf);
  const server = await startServer({
    ...address,
    ...storageOf(flags),
    token,
    tokens: tokens?.value,
    tls: tls?.value,
    webhook:
      webhook === undefined
        ? undefined
        : checkedUrl(webhook, '--webhook', 'http://alertmanager:9093/api/v2/alerts', ['http:', 'https:']),
    kinds,
    matchers,
    rules,
    steps,
    formats,
    holdDownMs: flags.holdDown,
    logger,
    allowUnauthenticated: !flags.auth,
    allowedOrigins: flags.allowOrigin,
    allowedHosts: flags.allowHost,
    version: VERSION,
    staleExpiryMs: flags.staleExpiry,
  });
  const stops = [
    tokens?.follow((next) => server.setTokens(next), logger),
    tls?.follow((next) => server.setCertificate(next), logger),
  ];
  const everywhere = ['0.0.0.0', '::'].includes(address.host) ? ' and on every other address' : '';
  logger.info(
    `listening on ${server.url}${everywhere}, ${(token ?? tokens) === undefined ? 'with no token' : 'with a token'}`,
  );
  return {
    ...server,
    close() {
      for (const stop of stops) stop?.();
      return server.close();
    },
  };
}
