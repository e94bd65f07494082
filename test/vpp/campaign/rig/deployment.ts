import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Step } from '../faults/fault.js';
import type { Box, Network, Veth } from '../network/model.js';
import { Sandbox } from './sandbox.js';
import { Vpp } from './vpp.js';

const QUIET_IPV6 = ['all', 'default'].flatMap((links) =>
  ['accept_dad', 'accept_ra'].map((setting) => `echo 0 > /proc/sys/net/ipv6/conf/${links}/${setting}`),
);

function preparation({ name, host, kind, sharesHostNetwork }: Box): string[] {
  const mounts = host ? (kind === 'vpp' ? ['/run/vpp', '/dev/shm'] : []) : ['/run'];
  return [
    `echo ${name} > /proc/sys/kernel/hostname`,
    ...mounts.map((place) => `mount -t tmpfs none ${place}`),
    ...(host ? [] : ['mkdir /run/vpp /run/memif']),
    ...(sharesHostNetwork ? [] : [...QUIET_IPV6, 'ip link set lo up']),
  ];
}

/** A network while it runs. */
export class Deployment {
  readonly #sandboxes = new Map<Box, Sandbox>();
  readonly #vpps = new Map<Box, Vpp>();

  constructor(readonly network: Network) {}

  /** `later` are the steps that it has to be ready for. */
  async start(later: readonly Step[]): Promise<void> {
    const { boxes, veths } = this.network;
    await Promise.all(boxes.filter(({ host }) => !host).map((box) => this.#open(box)));
    await Promise.all(boxes.filter(({ host }) => host).map((box) => this.#open(box)));
    await this.#connect(veths);
    await Promise.all(boxes.map((box) => this.sandbox(box).run(...box.shell)));
    await Promise.all(
      boxes
        .filter(({ kind }) => kind === 'vpp')
        .map(async (box) => {
          const planned = later.flatMap((step) => ('cli' in step && step.box === box ? step.cli : []));
          const vpp = await Vpp.start(this.sandbox(box), [...box.cli, ...planned]);
          this.#vpps.set(box, vpp);
          await vpp.configure(box.cli);
          if (box.lateShell.length > 0) await this.sandbox(box).run(...box.lateShell);
        }),
    );
  }

  sandbox(box: Box): Sandbox {
    return this.#sandboxes.get(box)!;
  }

  async apply(steps: readonly Step[]): Promise<void> {
    for (const step of steps) {
      if ('veth' in step) await this.#connect([step.veth]);
      else if ('cli' in step) await this.#vpps.get(step.box)!.configure(step.cli);
      else await this.sandbox(step.box).run(...step.shell);
    }
  }

  /** What each VPP says to a command. It throws if one of them has died. */
  async askAll(command: string): Promise<string> {
    const answers = [...this.#vpps.values()].map(
      async (vpp) => `${vpp.name}# ${command}\n${await vpp.cli(command)}`,
    );
    return (await Promise.all(answers)).join('\n');
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#sandboxes.values()].map((sandbox) => sandbox.stop()));
  }

  async #open(box: Box): Promise<void> {
    const sandbox = Sandbox.start(box, box.host && this.sandbox(box.host));
    this.#sandboxes.set(box, sandbox);
    await sandbox.run(...preparation(box));
  }

  /** Only this process knows the IDs of the boxes of both hosts. */
  async #connect(veths: readonly Veth[]): Promise<void> {
    const lines = veths.map((ends) => {
      const [near, far] = ends.map(({ box, name }) => `name ${name} netns ${this.sandbox(box).pid}`);
      return `link add ${near} type veth peer ${far}\n`;
    });
    const host = String(this.sandbox(this.network.boxes[0]!).pid);
    const running = promisify(execFile)('nsenter', ['-t', host, '-n', 'ip', '-batch', '-']);
    running.child.stdin!.end(lines.join(''));
    await running;
  }
}
