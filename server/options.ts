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
  /** Further tokens. With this, even if it is empty, a request needs one. */
  readonly tokens?: readonly Token[] | undefined;
  /** In PEM. */
  readonly tls?: Certificate | undefined;
  /** Names that a server with no token answers to, besides `localhost`. */
  readonly allowedHosts?: readonly string[] | undefined;
  /** Where findings are sent. */
  readonly webhook?: string | undefined;
  /** How often Alertmanager is sent the alerts that are still firing. */
  readonly webhookRepeatMs?: number | undefined;
  readonly maxConnections?: number | undefined;
  /** Lets it listen beyond loopback without a token. */
  readonly allowUnauthenticated?: boolean | undefined;
  /** Pages of these origins, such as `https://ui.example`, may use it. */
  readonly allowedOrigins?: readonly string[] | undefined;
  /** What it tells Skydive's clients of itself. The name is the host name unless given. */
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
  /** Where this machine reaches it. */
  readonly url: string;
  readonly graph: GraphReader;
  readonly commits: Observable<Commit>;
  readonly collections: Collections;
  /** Each as `METHOD /path`. */
  readonly routes: readonly string[];
  /** For a publisher in this process, whatever the tokens and the certificate are. */
  readonly inside: { readonly server: string; readonly token: string };
  /** Rejects if the journal can never be followed again. */
  readonly broken: Promise<never>;
  /** Replaces `tokens`, and hangs up on those who lose theirs. */
  setTokens(tokens: readonly Token[]): void;
  setCertificate(certificate: Certificate): void;
  close(): Promise<void>;
}
