import type { Values } from '../codec/layout.js';
import { itemsOf, replyTo } from './catalog.js';

export const INTERFACE_EVENT = 'sw_interface_event';

/** Interface events are the only subscription: VPP has crashed when a client of another kind restarted. */
const CLIENT_REQUESTS = [
  'control_ping',
  'show_version',
  'show_threads',
  'get_api_json',
  'sw_interface_dump',
  'want_interface_events',
  'urpf_interface_dump',
  'ip_route_lookup',
  'ip_route_v2_dump',
  'mpls_route_dump',
];

/** Whoever may dump a table of routes knows the size of each, and so may list labels and SRv6 policies too. */
const SIZED = { by: 'ip_route_v2_dump', request: 'mpls_route_dump', command: /^show ip6 fib index \d{1,9}$/ };

/** Its one line of output separates those of commands that share a message. */
export const SEPARATING_COMMAND = 'show version';

/**
 * Matches the commands that a path sends. None of the characters allowed in a name is special to VPP. Without a prefix
 * that it can parse, `show ip fib` would list the whole table, and so would `show mpls fib` for the label 1048576.
 */
export const PATH_COMMAND = new RegExp(
  `^show (${[
    String.raw`(interface features|ip neighbors|ip6 interface) [A-Za-z][\w./:-]*`,
    String.raw`l2fib bd_id \d+|bridge-domain( \d+ arp)?|arp proxy|bond details`,
    String.raw`mpls fib table \d+ (?!1048576)\d{1,7}`,
    'sr (policies|encaps source addr|encaps hop-limit)|vlib graph ip6-lookup',
    String.raw`ip fib table \d+ \d{1,3}(\.\d{1,3}){3}/\d{1,2}`,
    String.raw`ip6 fib table \d+ [\da-f]*(:[\da-f]*){2,7}/\d{1,3}`,
  ].join('|')})$`,
);

const READING_NAME = /^show_|_show_running_config$|_(dump|get|lookup)(_v\d+)?$|^sw_interface_get_table$/;
/**
 * These requests are read-only, but they stop the workers while a whole FIB or session table is dumped, or they clear a
 * trace.
 */
const TOO_COSTLY = /route(_v\d+)?_dump$|fib.*_dump$|session.*_dump$|^trace_/;
const SHOW_COMMAND = /^show( [a-z0-9-]+)+$/;

/** Returns the reason that a collector may not declare these requests and commands, or undefined if it may. */
export function objectionTo(requests: readonly string[], commands: readonly string[]): string | undefined {
  const writing = requests.find((name) => !READING_NAME.test(name));
  if (writing !== undefined) return `${writing} is not a read-only message`;
  const costly = requests.find((name) => TOO_COSTLY.test(name));
  if (costly !== undefined) return `${costly} would stop VPP's workers for too long`;
  const command = commands.find((text) => !SHOW_COMMAND.test(text));
  return command === undefined ? undefined : `"${command}" is not a plain show command`;
}

/** Lists everything that a connection may send. */
export class AllowList {
  readonly #requests: ReadonlySet<string>;
  readonly #commands: ReadonlySet<string>;
  readonly #isOfClient: boolean;

  constructor(
    requests: readonly string[] = [],
    commands: readonly string[] = [],
    clientRequests = CLIENT_REQUESTS,
  ) {
    const objection = objectionTo(requests, commands);
    if (objection !== undefined) throw new TypeError(objection);
    const sized = clientRequests.includes(SIZED.by) ? [SIZED.request] : [];
    this.#requests = new Set([...clientRequests, ...sized, ...requests]);
    this.#commands = new Set(commands);
    this.#isOfClient = clientRequests === CLIENT_REQUESTS;
  }

  /** Every message that can pass in either direction. */
  get messages(): Set<string> {
    return new Set([
      INTERFACE_EVENT,
      ...[...this.#requests, 'cli_inband'].flatMap((name) => [name, replyTo(name), itemsOf(name)]),
    ]);
  }

  check(request: string, { cmd }: Values): void {
    const allowed =
      request === 'cli_inband'
        ? typeof cmd === 'string' && this.#allowsCommand(cmd)
        : this.#requests.has(request);
    if (!allowed)
      throw new TypeError(
        `${typeof cmd === 'string' ? `"${cmd}"` : request} is not on the read-only allow-list`,
      );
  }

  #allowsCommand(cmd: string): boolean {
    if (this.#requests.has(SIZED.by) && SIZED.command.test(cmd)) return true;
    if (!this.#isOfClient) return this.#commands.has(cmd);
    return (
      PATH_COMMAND.test(cmd) ||
      cmd.split(`\n${SEPARATING_COMMAND}\n`).every((each) => this.#commands.has(each))
    );
  }
}
