import {
  ANY_INDEX,
  type Cnat,
  type CnatTranslation,
  type CollectorInstance,
  type PeriodicCheck,
  readPath,
  type ReportBuilder,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { leadingTranslations, readTranslation, type SourcePolicy, sourcePolicyIn } from './cnat-rows.js';
import { periodicCheck } from './periodic-check.js';

const TRANSLATION_DUMP = 'cnat_translation_dump';
const POLICY_DUMP = 'cnat_snat_addresses_dump';
const PUNT_DUMP = 'ip_punt_redirect_v2_dump';
const SHOW_POLICY = 'show cnat snat-policy';
const SHOW_PLUGINS = 'show plugins';

/** VPP holds its workers while it lists. Each this many rows add one period to the wait between two checks. */
const ROWS_PER_PERIOD = 500;
/** A translation, a backend, and a line of the policy are a row each. A longer list is not asked for again. */
const MAX_ROWS = 20_000;
/** A path has a list of up to this many rows read again, so that a new service is not taken for missing. */
const MAX_ROWS_FOR_A_PATH = 10_000;
const POLLS = { translations: 8, policy: 16, whileUnused: 32 };

function pollsFor(rows: number, period: number): number {
  return rows > MAX_ROWS ? Infinity : period * (1 + Math.floor(rows / ROWS_PER_PERIOD));
}

class CnatState implements CollectorInstance {
  readonly checks: readonly PeriodicCheck[];
  readonly #vpp: VppReader;
  #translations: CnatTranslation[] = [];
  #translationCount = 0;
  #policy: SourcePolicy | undefined;
  readonly #rows = { translations: 0, policy: 0 };
  #plugins: Pick<Cnat, 'AnswersEcho' | 'PolicyPlugin'> | undefined;
  #punt: Cnat['Punt'] = [];

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    const translations = periodicCheck({ requests: 1, run: () => this.#checkTranslations() }, () =>
      this.#isUsed ? pollsFor(this.#rows.translations, POLLS.translations) : POLLS.whileUnused,
    );
    const policy = periodicCheck(
      { requests: vpp.can(POLICY_DUMP) ? 2 : 1, run: () => this.#readPolicy() },
      () => (this.#isUsed ? pollsFor(this.#rows.policy, POLLS.policy) : Infinity),
    );
    this.checks = [translations, policy];
  }

  /** Nothing cheap tells a list's size, so this lasts until the seed reconnects. */
  get suspension(): string | undefined {
    if (this.#rows.translations > MAX_ROWS) return `it has more than ${MAX_ROWS} translations and backends`;
    return this.#rows.policy > MAX_ROWS ? `"${SHOW_POLICY}" has more than ${MAX_ROWS} lines` : undefined;
  }

  get #isUsed(): boolean {
    return this.#rows.translations > 0 || this.#policy !== undefined;
  }

  read(): Promise<void> {
    return Promise.resolve();
  }

  /** A policy with no translation beside it is found only here. */
  async refresh(): Promise<void> {
    if (this.#rows.translations <= MAX_ROWS_FOR_A_PATH) await this.#readTranslations();
    if (this.#rows.policy <= MAX_ROWS_FOR_A_PATH) await this.#readPolicy();
    if (this.#isUsed) await this.#readSurroundings();
  }

  describe(report: ReportBuilder): void {
    if (!this.#isUsed || !this.#plugins || this.suspension !== undefined) return;
    const CNAT: Cnat = {
      Translations: this.#translations,
      TranslationCount: this.#translationCount,
      SourceNAT: this.#policy?.sourceNat,
      Punt: this.#punt,
      ...this.#plugins,
    };
    report.annotate(report.vppId, { CNAT });
    for (const { swIfIndex, name } of report.interfaces.values()) {
      const CNATRoles = [...(this.#policy?.roles.get(name) ?? [])];
      if (CNATRoles.length > 0) report.annotate(swIfIndex, { CNATRoles });
    }
  }

  async #checkTranslations(): Promise<void> {
    const wasUsed = this.#isUsed;
    await this.#readTranslations();
    if (wasUsed || this.#rows.translations === 0) return;
    await this.#readPolicy();
    await this.#readSurroundings();
  }

  async #readTranslations(): Promise<void> {
    if (this.suspension !== undefined) return;
    const rows = await this.#vpp.dump(TRANSLATION_DUMP);
    this.#rows.translations = rows.reduce(
      (sum, row) => sum + 1 + row.struct('translation').number('n_paths'),
      0,
    );
    const all = this.#rows.translations > MAX_ROWS ? [] : rows.flatMap(readTranslation);
    [this.#translations, this.#translationCount] = [leadingTranslations(all), all.length];
  }

  /** From 26.06 each table can have a policy. The command shows that of table 0, and fails if there is none. */
  async #readPolicy(): Promise<void> {
    if (this.suspension !== undefined) return;
    const policies = this.#vpp.can(POLICY_DUMP) ? await this.#vpp.dump(POLICY_DUMP) : undefined;
    const others =
      policies?.filter((row) => row.number('fwd_table_id4') + row.number('fwd_table_id6') > 0) ?? [];
    const text = policies?.length === others.length ? '' : await this.#vpp.show(SHOW_POLICY);
    this.#rows.policy = (text ?? '').split('\n', MAX_ROWS + 1).length;
    this.#policy = sourcePolicyIn(text ?? '', others.length > 0 || text === undefined);
  }

  /** A VPP keeps its plugins, and Calico sets the punt tables before any translation. */
  async #readSurroundings(): Promise<void> {
    if (!this.#plugins) {
      const text = (await this.#vpp.show(SHOW_PLUGINS)) ?? '';
      const PolicyPlugin = /\b(capo|npol)_plugin\.so\b/.exec(text)?.[1];
      this.#plugins = { AnswersEcho: /\bping_plugin\.so\b/.test(text), PolicyPlugin };
    }
    if (this.#vpp.can(PUNT_DUMP)) this.#punt = [...(await this.#puntOf(4)), ...(await this.#puntOf(6))];
  }

  /** Only a redirect of all interfaces to one table is followed. */
  async #puntOf(Family: 4 | 6): Promise<Cnat['Punt']> {
    const [row, another] = await this.#vpp.dump(PUNT_DUMP, {
      sw_if_index: ANY_INDEX,
      af: Number(Family === 6),
    });
    const punt = another ? undefined : row?.struct('punt');
    const [path, second] =
      punt?.number('rx_sw_if_index') === ANY_INDEX ? punt.structs('paths').map(readPath) : [];
    return path?.Action === 'lookup' && !second ? [{ Family, Table: path.Table ?? 0 }] : [];
  }
}

export const cnatCollector: VppCollector = {
  name: 'cnat',
  requests: [TRANSLATION_DUMP],
  optionalRequests: [POLICY_DUMP, PUNT_DUMP],
  commands: [SHOW_POLICY, SHOW_PLUGINS],
  // The dump of earlier releases overwrites the address family of an endpoint that waits for its address.
  firstRelease: '23.10',
  isRare: true,
  start: (vpp) => new CnatState(vpp),
};
