import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pluginDirectory, PREFIX } from '../../../support/vpp-install.js';
import { eventually } from '../../../support/wait.js';
import type { Sandbox } from './sandbox.js';

const PLUGINS = pluginDirectory();

/** Each plugin, and the commands that need it. */
const NEEDED_BY = Object.entries({
  af_packet: /host-interface/,
  af_xdp: /af_xdp/,
  memif: /memif/,
  lldp: /lldp/,
  lacp: /mode lacp/,
  vrrp: /vrrp/,
  tap: /lcp create/,
  linux_cp: /lcp create/,
  gtpu: /gtpu/,
  vxlan: /vxlan/,
  geneve: /geneve/,
  gre: /gre tunnel/,
  wireguard: /wireguard/,
  crypto_openssl: /wireguard|ipsec/,
  l3xc: /l3xc/,
  acl: /acl-plugin/,
  abf: /abf policy/,
  urpf: /urpf/,
  policer: /policer/,
  nat: /nat44 plugin/,
  nat44_ei: /nat44 ei/,
}).filter(([name]) => existsSync(join(PLUGINS, `${name}_plugin.so`)));

const SMALL_ACL_TABLES =
  'acl-plugin { connection count max 1000 connection hash buckets 64 connection hash memory 16M hash lookup hash buckets 64 hash lookup hash memory 16M }';

function startupConfig(commands: string): string {
  const plugins = NEEDED_BY.filter(([, pattern]) => pattern.test(commands)).map(([name]) => name);
  return `unix { nodaemon cli-listen /run/vpp/cli.sock poll-sleep-usec 5000 }
    socksvr { socket-name /run/vpp/api.sock }
    statseg { socket-name /run/vpp/stats.sock }
    memory { main-heap-size 256M main-heap-page-size 4K }
    buffers { buffers-per-numa 2048 page-size 4K }
    l2fib { table-size 4M num-buckets 64 }
    ip6 { hash-buckets 64 }
    ${plugins.includes('acl') ? SMALL_ACL_TABLES : ''}
    plugins { path ${PLUGINS} plugin default { disable } ${plugins.map((name) => `plugin ${name}_plugin.so { enable }`).join(' ')} }\n`;
}

/** Lets VPP make taps on a machine that has no vhost-net. They then carry no packets. */
async function tapEnvironment(sandbox: Sandbox): Promise<string> {
  if (existsSync('/dev/vhost-net')) return '';
  const source = fileURLToPath(new URL('../../vhost-stand-in.c', import.meta.url));
  await sandbox.run(`cc -shared -fPIC -o /run/vpp/vhost-stand-in.so '${source}'`);
  return 'LD_PRELOAD=/run/vpp/vhost-stand-in.so';
}

const SOCKCLNT_CREATE = 15;
const FRAME_HEADER_BYTES = 16;
/** A VPP that is silent for this long is given up, so that it does not hold up the whole campaign. */
const ANSWER_MS = 60_000;

/** A VPP, and its CLI by way of the binary API, which alone says whether a command failed. */
export class Vpp {
  readonly #socket: Socket;
  readonly #waiting: { resolve(reply: Buffer): void; reject(error: Error): void }[] = [];
  #received = Buffer.alloc(0);
  #cliInband = 0;
  #client = 0;

  private constructor(
    readonly name: string,
    socket: Socket,
  ) {
    this.#socket = socket.on('data', (chunk) => this.#read(chunk)).on('error', () => undefined);
    socket.on('close', () => {
      for (const { reject } of this.#waiting.splice(0))
        reject(new Error(`the VPP in ${name} has died or hangs`));
    });
  }

  /** `commands` are all that it will be given, and decide its plugins. */
  static async start(sandbox: Sandbox, commands: readonly string[]): Promise<Vpp> {
    writeFileSync(sandbox.path('/run/vpp/startup.conf'), startupConfig(commands.join('\n')));
    const hasTaps = commands.some((command) => command.startsWith('lcp create'));
    await sandbox.launch(
      `${hasTaps ? await tapEnvironment(sandbox) : ''} LD_LIBRARY_PATH=${dirname(PLUGINS)} ${join(PREFIX, 'bin/vpp')} -c /run/vpp/startup.conf`,
      '/run/vpp/log',
    );
    const socket = await eventually(async () => {
      const attempt = connect(sandbox.path('/run/vpp/api.sock'));
      await once(attempt, 'connect');
      return attempt;
    }).catch(() => {
      throw new Error(`the VPP in ${sandbox.name} did not start: ${sandbox.read('/run/vpp/log')}`);
    });
    const vpp = new Vpp(sandbox.name, socket);
    await vpp.#greet();
    // VPP times its CPU for a millisecond as it starts. If it is pre-empted then, its clock races, and it stalls.
    if (/Base frequency: +0?\.0/.test(await vpp.cli('show cpu')))
      throw new Error(`the VPP in ${sandbox.name} has misjudged the speed of its clock`);
    return vpp;
  }

  async cli(command: string): Promise<string> {
    const request = Buffer.alloc(14 + command.length);
    request.writeUInt16BE(this.#cliInband);
    request.writeUInt32BE(this.#client, 2);
    request.writeUInt32BE(command.length, 10);
    request.write(command, 14);
    const reply = await this.#send(request);
    const output = reply.toString('utf8', 14);
    if (reply.readInt32BE(6) !== 0) throw new Error(`${this.name} refused "${command}": ${output}`);
    return output;
  }

  async configure(commands: readonly string[]): Promise<void> {
    for (const command of commands) await this.cli(command);
  }

  async #greet(): Promise<void> {
    const request = Buffer.alloc(70);
    request.writeUInt16BE(SOCKCLNT_CREATE);
    request.write('campaign', 6);
    const reply = await this.#send(request);
    this.#client = reply.readUInt32BE(14);
    // The reply's table gives each message's ID before its name and CRC.
    const name = /cli_inband_[0-9a-f]{8}/.exec(reply.toString('latin1'))!;
    this.#cliInband = reply.readUInt16BE(name.index - 2);
  }

  #send(message: Buffer): Promise<Buffer> {
    if (this.#socket.destroyed) return Promise.reject(new Error(`the VPP in ${this.name} has died`));
    const header = Buffer.alloc(FRAME_HEADER_BYTES);
    header.writeUInt32BE(message.length, 8);
    this.#socket.write(Buffer.concat([header, message]));
    const timer = setTimeout(() => this.#socket.destroy(), ANSWER_MS);
    return new Promise<Buffer>((resolve, reject) => this.#waiting.push({ resolve, reject })).finally(() =>
      clearTimeout(timer),
    );
  }

  #read(chunk: Buffer): void {
    this.#received = Buffer.concat([this.#received, chunk]);
    if (this.#received.length < FRAME_HEADER_BYTES) return;
    const end = FRAME_HEADER_BYTES + this.#received.readUInt32BE(8);
    if (this.#received.length < end) return;
    this.#waiting.shift()?.resolve(this.#received.subarray(FRAME_HEADER_BYTES, end));
    this.#received = this.#received.subarray(end);
  }
}
