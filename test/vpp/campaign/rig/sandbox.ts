import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Box } from '../network/model.js';

const END = 'end of script, status ';

/**
 * A box's namespaces. Their first process is a shell that reads scripts from this process, so that everything in them
 * ends when this process does, however it ends.
 */
export class Sandbox {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #closed: Promise<unknown>;
  readonly #waiting: { resolve(output: string): void; reject(error: Error): void; script: string }[] = [];
  #lines: string[] = [];
  #isClosed = false;
  #pid = 0;

  private constructor(
    readonly name: string,
    [program, ...args]: string[],
  ) {
    this.#child = spawn(program!, args, { env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` } });
    this.#child.stdin.on('error', () => undefined);
    this.#child.stderr.on('data', (chunk) => this.#lines.push(String(chunk)));
    createInterface(this.#child.stdout).on('line', (line) => this.#read(line));
    this.#closed = new Promise((resolve) => this.#child.on('close', resolve).on('error', resolve)).then(
      () => {
        this.#isClosed = true;
        for (const { reject } of this.#waiting.splice(0))
          reject(new Error(`${name} has ended (these tests need root): ${this.#lines.join('\n')}`));
      },
    );
  }

  static start({ name, sharesHostNetwork }: Box, host?: Sandbox): Sandbox {
    const enter = host ? ['nsenter', '-t', String(host.pid), '-m', '-u', '-n', '-p'] : [];
    const namespaces = ['--mount', '--uts', '--pid', ...(sharesHostNetwork ? [] : ['--net'])];
    return new Sandbox(name, [...enter, 'unshare', ...namespaces, '--fork', '--mount-proc', 'sh']);
  }

  /** The shell's ID as this process sees it. It is known once a script has run. */
  get pid(): number {
    if (this.#pid > 0) return this.#pid;
    let pid = this.#child.pid!;
    while (readFileSync(`/proc/${pid}/comm`, 'utf8') !== 'sh\n')
      pid = Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));
    return (this.#pid = pid);
  }

  /** Stops at the first command that fails. */
  run(...commands: string[]): Promise<string> {
    const script = commands.join('\n');
    if (this.#isClosed) return Promise.reject(new Error(`${this.name} has ended`));
    this.#child.stdin.write(`(set -e\n${script}\n) </dev/null 2>&1; printf '\\n${END}%s\\n' $?\n`);
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject, script }));
  }

  /** Starts a program that runs until the box ends, with its output in a file of the box. */
  async launch(command: string, log: string): Promise<void> {
    await this.run(`: > ${log}`, `${command} >> ${log} 2>&1 &`);
  }

  /** A file of the box, as this process reaches it. */
  path(file: string): string {
    return `/proc/${this.pid}/root${file}`;
  }

  read(file: string): string {
    return readFileSync(this.path(file), 'utf8');
  }

  async stop(): Promise<void> {
    this.#child.stdin.end();
    await this.#closed;
  }

  #read(line: string): void {
    if (!line.startsWith(END)) return void this.#lines.push(line);
    const output = this.#lines.join('\n');
    this.#lines = [];
    const { resolve, reject, script } = this.#waiting.shift()!;
    if (line === `${END}0`) resolve(output);
    else reject(new Error(`in ${this.name}, this failed:\n${script}\n${output}`));
  }
}
