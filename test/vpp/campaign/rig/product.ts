import { z } from 'zod';
import { VPPSCOPE } from '../../../support/box.js';
import { eventually } from '../../../support/wait.js';
import { SERVER_ADDRESS } from '../network/row.js';
import type { Deployment } from './deployment.js';
import type { Sandbox } from './sandbox.js';

const PROGRAM = `${VPPSCOPE[0]} ${process.env.VPPSCOPE_CAMPAIGN_PROGRAM ?? VPPSCOPE[1]}`;
const TOKEN = 'campaign-token-of-sufficient-length';
const LOG = '/run/vppscope.log';
const START_MS = 60_000;

const Verdict = z.enum(['PASS', 'UNKNOWN', 'DROP']);
const Way = z.looseObject({
  Verdict,
  Hops: z.array(z.looseObject({ Name: z.string(), Verdict, Note: z.string().optional() })),
});
const Path = z.looseObject({ Verdict, Forward: Way, Back: Way, Notes: z.array(z.string()) });
const Findings = z.array(z.object({ Code: z.string(), Severity: z.string(), Message: z.string() }));

export interface Look {
  /** It is absent where the server refused the question. */
  readonly path?: z.infer<typeof Path>;
  readonly refusal?: string;
  readonly findings: z.infer<typeof Findings>;
}

/** The built program, with `up` on the first host and an agent on the second. */
export class Product {
  private constructor(
    readonly hosts: readonly Sandbox[],
    readonly server: string,
    readonly question: string,
  ) {}

  static async start(deployment: Deployment): Promise<Product> {
    const { boxes, target, size } = deployment.network;
    const hosts = boxes.filter(({ kind }) => kind === 'host').map((box) => deployment.sandbox(box));
    const server = `${hosts.length > 1 ? SERVER_ADDRESS : '127.0.0.1'}:8082`;
    for (const [index, host] of hosts.entries()) {
      const command = index === 0 ? `up --hold-down 0 --listen ${server}` : `agent --server http://${server}`;
      await host.launch(`VPPSCOPE_TOKEN=${TOKEN} ${PROGRAM} ${command}`, LOG);
      await eventually(() => {
        if (!host.read(LOG).includes('publishing to'))
          throw new Error(`vppscope did not start: ${host.read(LOG)}`);
      }, START_MS);
    }
    const question = new URLSearchParams({ from: 'client', to: target, proto: 'icmp', size: String(size) });
    return new Product(hosts, server, String(question));
  }

  async look(): Promise<Look> {
    const urls = [`path?${this.question}`, 'findings'].map((route) => `'http://${this.server}/api/${route}'`);
    const output = await this.hosts[0]!.run(
      `curl -sS -m 30 -H 'Authorization: Bearer ${TOKEN}' -w '\\t%{http_code}\\t' ${urls.join(' ')}`,
    );
    const [path = '', status, findings = ''] = output.split('\t');
    return {
      ...(status === '200' ? { path: Path.parse(JSON.parse(path)) } : { refusal: `${status} ${path}` }),
      findings: Findings.parse(JSON.parse(findings)),
    };
  }

  logs(): string {
    return this.hosts.map((host) => host.read(LOG)).join('');
  }
}
