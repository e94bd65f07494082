import { isIP } from 'node:net';
import { InvalidArgumentError } from 'commander';
import { type JsonObject, parseJsonObject } from '../graph/json.js';
import type { Terminal } from './terminal.js';
import { UsageError } from './usage-error.js';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

export const DEFAULT_LISTEN: ListenAddress = { host: '127.0.0.1', port: 8082 };

const UNITS_MS = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
]);
/** The longest that a timer can wait. */
const MAX_DURATION_MS = 24 * 86_400_000;

export function parseDuration(text: string): number {
  const spelled = /^[\d.]+$/.test(text) ? `${text}s` : text;
  const parts = [...spelled.matchAll(/(\d+(?:\.\d+)?)(ms|[smhd])/g)];
  const total = parts.reduce(
    (sum, [, amount, unit = '']) => sum + Number(amount) * (UNITS_MS.get(unit) ?? 0),
    0,
  );
  if (parts.map(([part]) => part).join('') === spelled && total >= 1 && total <= MAX_DURATION_MS)
    return total;
  throw new InvalidArgumentError('Expected a duration from 1ms to 24d, such as 90s, 10m or 1h30m.');
}

export function parseListen(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:[\]]*)):)?(\d+)$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new InvalidArgumentError('Expected HOST:PORT, such as 127.0.0.1:8082, [::1]:8082 or 0.0.0.0:8082.');
  }
  return { host: bracketed ?? (plain === '' ? '0.0.0.0' : plain) ?? DEFAULT_LISTEN.host, port: Number(port) };
}

export function parseServer(text: string): string {
  const spelled = text.includes('://') ? text.replace(/^ws/i, 'http') : `http://${text}`;
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol))
    throw new InvalidArgumentError('Expected a URL such as http://10.0.0.1:8082.');
  if (url.username !== '' || url.password !== '')
    throw new InvalidArgumentError('Put the token in VPPSCOPE_TOKEN, not in the URL.');
  return url.origin + url.pathname.replace(/\/$/, '');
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

export function serverFrom(given: string | undefined, { env }: Terminal): string {
  const fromEnvironment = env.VPPSCOPE_SERVER?.trim() ?? '';
  try {
    return given ?? parseServer(fromEnvironment || `${DEFAULT_LISTEN.host}:${DEFAULT_LISTEN.port}`);
  } catch (error) {
    throw error instanceof InvalidArgumentError
      ? new UsageError(`VPPSCOPE_SERVER is invalid. ${error.message}`)
      : error;
  }
}

/** A token read from a file often ends in a line break. */
export function tokenFrom({ env }: Terminal): string | undefined {
  const token = env.VPPSCOPE_TOKEN?.trim() ?? '';
  if (/[^ -~]/.test(token))
    throw new UsageError('VPPSCOPE_TOKEN may hold only printable ASCII, as it travels in an HTTP header');
  return token === '' ? undefined : token;
}
