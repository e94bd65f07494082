import { isIP } from 'node:net';
import { InvalidArgumentError } from 'commander';
import type { Endpoint } from '../../client/transport/endpoint.js';
import { durationOf, isRelative, parseTime } from '../../graph/query/language/times.js';
import { messageOf } from '../../graph/util/errors.js';
import { type JsonObject, parseJsonObject } from '../../graph/util/json.js';
import type { Analyzer } from '../../probes/agent/skydive-uplink.js';
import { parseEndpoint } from '../../probes/control-planes/given-endpoint.js';
import type { Terminal } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

export const DEFAULT_LISTEN: ListenAddress = { host: '127.0.0.1', port: 8082 };

/** A Node timer cannot wait much longer than this. */
const MAX_DURATION_MS = 24 * 86_400_000;

export function parseDuration(text: string): number {
  const total = durationOf(/^[\d.]+$/.test(text) ? `${text}s` : text) ?? 0;
  if (total >= 1 && total <= MAX_DURATION_MS) return total;
  throw new InvalidArgumentError('Expected a duration from 1ms to 24d, such as 90s, 10m or 1h30m.');
}

/** Rejects a second `--file`. Keeping only the last would judge part of the network as if it were the whole. */
export function parseOnlyFile(text: string, earlier: string | undefined): string {
  if (earlier === undefined) return text;
  throw new InvalidArgumentError(`Only one saved graph can be read at a time, and ${earlier} came first.`);
}

export function parseAge(text: string): number {
  const ms = durationOf(text) ?? 0;
  if (ms >= 1000) return ms;
  throw new InvalidArgumentError('Expected a duration such as 12h or 30d.');
}

export function parseSize(text: string): number {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?([MGT])(i)?B?$/i.exec(text) ?? [];
  const bytes = Number(amount) * (binary ? 1024 : 1000) ** (2 + 'MGT'.indexOf(prefix.toUpperCase()));
  if (bytes >= 1e6) return bytes;
  throw new InvalidArgumentError('Expected a size of at least 1MB, such as 500MB or 2GiB.');
}

/**
 * Resolves a clock time here, in the user's time zone. A relative time is left for the server to resolve by its own
 * clock.
 */
export function parseMoment(text: string): string {
  try {
    const time = parseTime(text, Date.now());
    return isRelative(text) ? text : new Date(time).toISOString();
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

const MAX_HOLD_DOWN_MS = 10_000;

export function parseHoldDown(text: string): number {
  const ms = /^0m?s?$/.test(text) ? 0 : parseDuration(text);
  if (ms > MAX_HOLD_DOWN_MS)
    throw new InvalidArgumentError(
      'It must be at most 10s; to silence findings for longer, use `vppscope mute`.',
    );
  return ms;
}

export function parseListen(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:[\]]*)):)?(\d+)$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new InvalidArgumentError('Expected HOST:PORT, such as 127.0.0.1:8082, [::1]:8082 or 0.0.0.0:8082.');
  }
  return { host: bracketed ?? (plain === '' ? '0.0.0.0' : plain) ?? DEFAULT_LISTEN.host, port: Number(port) };
}

function parseBaseUrl(text: string, credentials: string): string {
  const spelled = text.includes('://') ? text.replace(/^ws/i, 'http') : `http://${text}`;
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol))
    throw new InvalidArgumentError('Expected a URL such as http://10.0.0.1:8082.');
  if (url.username !== '' || url.password !== '')
    throw new InvalidArgumentError(`Put ${credentials}, not in the URL.`);
  return url.origin + url.pathname.replace(/\/$/, '');
}

/** Returns all the URLs given so far, joined by commas. */
export function parseServer(text: string, earlier?: unknown): string {
  const urls = text.split(',').map((each) => parseBaseUrl(each.trim(), 'the token in VPPSCOPE_TOKEN'));
  return [...(typeof earlier === 'string' ? [earlier] : []), ...urls].join(',');
}

export function parseAnalyzer(text: string): string {
  return parseBaseUrl(text, 'the login in SKYDIVE_USERNAME and SKYDIVE_PASSWORD');
}

export function addControlPlane(text: string, earlier: readonly string[]): string[] {
  try {
    parseEndpoint(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
  return [...earlier, text];
}

export function addOrigin(text: string, earlier: readonly string[]): string[] {
  const url = /^https?:\/\/[^/*]+\/?$/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url)
    throw new InvalidArgumentError(
      'Expected an origin such as https://ui.example:3000, with no path or wildcard.',
    );
  return [...earlier, url.origin];
}

export function parseCount(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Expected a whole number, such as 4.');
  return Number(text);
}

export function parseName(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

export function addAddresses(text: string, earlier: readonly string[]): string[] {
  const addresses = text.split(',').map((address) => address.trim());
  if (addresses.some((address) => isIP(address) === 0))
    throw new InvalidArgumentError('Expected an IPv4 or IPv6 address, with no prefix length.');
  return [...earlier, ...addresses];
}

export function addName(text: string, earlier: readonly string[]): string[] {
  return [...earlier, parseName(text)];
}

export function addParam(text: string, earlier: JsonObject): JsonObject {
  const [, name, isJson, value = ''] = /^\$?([A-Za-z_]\w*)(:)?=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Expected NAME=TEXT, or NAME:=JSON.');
  if (isJson === undefined) return { ...earlier, [name]: value };
  try {
    return { ...earlier, [name]: parseJsonObject(`{"value": ${value}}`).value };
  } catch {
    throw new InvalidArgumentError('What follows := must be JSON, such as 1500, true or ["a", "b"].');
  }
}

function serverFrom(given: string | undefined, { env }: Terminal): string {
  const fromEnvironment = env.VPPSCOPE_SERVER?.trim() ?? '';
  try {
    return given ?? parseServer(fromEnvironment || `${DEFAULT_LISTEN.host}:${DEFAULT_LISTEN.port}`);
  } catch (error) {
    throw error instanceof InvalidArgumentError
      ? new UsageError(`VPPSCOPE_SERVER is invalid. ${error.message}`)
      : error;
  }
}

/** Trims the token, because one that was read from a file often ends in a line break. */
export function tokenFrom({ env }: Terminal): string | undefined {
  const token = env.VPPSCOPE_TOKEN?.trim() ?? '';
  if (/[^ -~]/.test(token))
    throw new UsageError('VPPSCOPE_TOKEN may hold only printable ASCII, as it travels in an HTTP header');
  return token === '' ? undefined : token;
}

export function endpointFrom(
  { server, at }: { readonly server?: string; readonly at?: string },
  terminal: Terminal,
): Endpoint {
  return { server: serverFrom(server, terminal), token: tokenFrom(terminal), at };
}

/** Reads the login from the same environment variables as Skydive's own client. */
export function analyzerFrom(analyzer: string, { env }: Terminal): Analyzer {
  const [username = '', password = ''] = [env.SKYDIVE_USERNAME, env.SKYDIVE_PASSWORD];
  return { analyzer, login: username === '' ? undefined : { username, password } };
}
