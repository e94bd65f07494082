import {
  type AbfPolicy,
  type CollectorInstance,
  type FibPath,
  Multimap,
  type PeriodicCheck,
  readPath,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { nextHops } from './next-hops.js';
import { periodicCheck } from './periodic-check.js';
import { FIRST_WITH_FORWARDING_STATE } from './rows.js';

/** The most that is published of one VPP. A policy's paths count once for each interface that has it. */
const MAX_NEXT_HOPS = 2000;
/** Each this many rows add a poll to the wait between two dumps. */
const ROWS_PER_POLL = 50;

type Attachment = Pick<AbfPolicy, 'Policy' | 'Priority' | 'Family'> & { readonly swIfIndex: number };

class Abf implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  #attachments: Attachment[] = [];
  #policies = new Map<number, { readonly ACL: number; readonly paths: readonly FibPath[] }>();

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    const everyPolls = (rows: number, unused: number): number =>
      this.#attachments.length === 0 ? unused : 6 + Math.floor(rows / ROWS_PER_POLL);
    this.checks = [
      periodicCheck({ requests: 1, run: () => this.#readAttachments() }, () =>
        everyPolls(this.#attachments.length, 16),
      ),
      periodicCheck({ requests: 1, run: () => this.#readPolicies() }, () =>
        everyPolls(this.#policies.size, Infinity),
      ),
    ];
  }

  get suspension(): string | undefined {
    const hops = this.#attachments.reduce(
      (sum, { Policy }) => sum + Math.max(1, this.#policies.get(Policy)?.paths.length ?? 0),
      0,
    );
    return hops > MAX_NEXT_HOPS ? `its attached policies have more than ${MAX_NEXT_HOPS} paths` : undefined;
  }

  read({ vanished }: Resync): Promise<void> {
    this.#attachments = this.#attachments.filter(({ swIfIndex }) => !vanished.includes(swIfIndex));
    return Promise.resolve();
  }

  describe(report: ReportBuilder): void {
    if (this.suspension !== undefined) return;
    const groups = Multimap.groupBy(this.#attachments, ({ swIfIndex }) => swIfIndex);
    for (const index of new Set(this.#attachments.map(({ swIfIndex }) => swIfIndex))) {
      const ABF = [...groups.get(index)].flatMap(({ Policy, Priority, Family }): AbfPolicy[] => {
        const policy = this.#policies.get(Policy);
        if (!policy) return [];
        return [
          { Policy, Priority, Family, ACL: policy.ACL, Paths: nextHops(policy.paths, report.interfaces) },
        ];
      });
      report.annotate(index, { ABF });
    }
  }

  async #readAttachments(): Promise<void> {
    const before = JSON.stringify(this.#attachments);
    this.#attachments = (await this.#vpp.dump('abf_itf_attach_dump'))
      .map((row) => row.struct('attach'))
      .map((row): Attachment => ({
        swIfIndex: row.number('sw_if_index'),
        Policy: row.number('policy_id'),
        Priority: row.number('priority'),
        Family: row.flag('is_ipv6') ? 6 : 4,
      }))
      .sort((a, b) => a.Priority - b.Priority || a.Family - b.Family || a.Policy - b.Policy);
    if (JSON.stringify(this.#attachments) !== before) await this.#readPolicies();
  }

  async #readPolicies(): Promise<void> {
    const rows = (await this.#vpp.dump('abf_policy_dump')).map((row) => row.struct('policy'));
    this.#policies = new Map(
      rows.map((row) => [
        row.number('policy_id'),
        { ACL: row.number('acl_index'), paths: row.structs('paths').map(readPath) },
      ]),
    );
  }
}

export const abfCollector: VppCollector = {
  name: 'abf',
  requests: ['abf_itf_attach_dump', 'abf_policy_dump'],
  firstRelease: FIRST_WITH_FORWARDING_STATE,
  isRare: true,
  start: (vpp) => new Abf(vpp),
};
