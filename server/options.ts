import type { Observable } from 'rxjs';
import type { FindingRule } from '../graph/findings/rule.js';
import type { Matcher } from '../graph/links/matcher.js';
import type { Collections } from '../graph/model/collections.js';
import type { Commit } from '../graph/model/commit.js';
import type { Extensions } from '../graph/plugin/plugin.js';
import type { GraphReader } from '../graph/store/store.js';
import type { Logger } from '../graph/util/logger.js';
import type { Token } from './http/grants.js';
import type { Certificate } from './http/listeners.js';
import type { Journal } from './journal/journal.js';
import type { StorageOptions } from './storage/open.js';

export interface ServerOptions extends StorageOptions, Extensions {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly matchers: readonly Matcher[];
  readonly rules?: readonly FindingRule[] | undefined;
  readonly logger: Logger;
  readonly token?: string | undefined;
  /** Further tokens. If this is set, even to an empty list, every request needs a token. */
  readonly tokens?: readonly Token[] | undefined;
  /** The certificate and its key, in PEM. */
  readonly tls?: Certificate | undefined;
  /** Names that a server with no token answers to, besides `localhost`. */
  readonly allowedHosts?: readonly string[] | undefined;
  /** The URL to which findings are sent as alerts. */
  readonly webhook?: string | undefined;
  /** How often Alertmanager is sent the alerts that are still firing. */
  readonly webhookRepeatMs?: number | undefined;
  readonly maxConnections?: number | undefined;
  /** Lets the server listen beyond loopback without a token. */
  readonly allowUnauthenticated?: boolean | undefined;
  /** Pages of these origins, such as `https://ui.example`, may use the server. */
  readonly allowedOrigins?: readonly string[] | undefined;
  /** The name and version that Skydive's clients are told. The name defaults to the host name. */
  readonly name?: string | undefined;
  readonly version?: string | undefined;
  readonly staleExpiryMs?: number | undefined;
  /** How long a finding must stand before it shows. */
  readonly holdDownMs?: number | undefined;
  /** How often Skydive's subscribers get counters. */
  readonly counterUpdatesMs?: number | undefined;
  readonly heartbeatMs?: number | undefined;
  readonly journal?: Journal | undefined;
  readonly now?: (() => number) | undefined;
}

export interface RunningServer {
  /** The server's URL, for clients on this machine. */
  readonly url: string;
  readonly graph: GraphReader;
  readonly commits: Observable<Commit>;
  readonly collections: Collections;
  /** The routes, each written as `METHOD /path`. */
  readonly routes: readonly string[];
  /** The address and token for a publisher in this process. They work with any tokens and certificate. */
  readonly inside: { readonly server: string; readonly token: string };
  /** Rejects if the journal can never be followed again. */
  readonly broken: Promise<never>;
  /** Replaces `tokens`, and disconnects the clients whose token was removed or changed. */
  setTokens(tokens: readonly Token[]): void;
  setCertificate(certificate: Certificate): void;
  close(): Promise<void>;
}
