import {
  ACL_DIRECTIONS,
  ANY_INDEX,
  type Bindings,
  type CollectorInstance,
  filters,
  Multimap,
  readAcl,
  readBindings,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
} from '../plugin/index.js';
import { byInterface, forget } from './rows.js';

/** The ACLs that come after this many rules of one VPP are published without theirs. */
const MAX_RULES_OF_A_VPP = 20_000;
/** VPP holds its workers while it copies the rules. For each this many, their dump lets one turn pass. */
const RULES_PER_TURN = 1000;
const MAX_DUMPS_IN_A_ROW = 4;

class Acls implements CollectorInstance {
  readonly #vpp: VppReader;
  #acls: ReturnType<typeof readAcl>[] | undefined;
  #bindings = new Map<number, Bindings>();
  #turnsUntilRules = 0;
  #pressingTurns = 0;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  /** A control plane binds an ACL just after it makes the interface, or the ACL. */
  get isPressing(): boolean {
    return this.#pressingTurns > 0;
  }

  async read({ appeared, vanished }: Resync): Promise<void> {
    forget(this.#bindings, vanished);
    if (!this.#acls) await this.#settle(false);
    else if (appeared.length > 0 && this.#acls.length > 0) this.#pressingTurns = 2;
  }

  /** Neither rules nor bindings raise an event, and no summary shows them. */
  async recheck(): Promise<void> {
    const isForBindings = this.#acls?.length !== 0 && (this.isPressing || this.#turnsUntilRules-- > 0);
    this.#pressingTurns = Math.max(0, this.#pressingTurns - 1);
    await this.#settle(isForBindings);
  }

  /** A path asks for the rules of the ACLs on its way. */
  async refresh(): Promise<void> {
    await this.#settle(this.#acls?.length !== 0);
  }

  describe(report: ReportBuilder): void {
    const acls = this.#acls ?? [];
    const [byName, ids] = [Multimap.groupBy(acls, ({ Name }) => Name), new Map<number, string>()];
    let room = MAX_RULES_OF_A_VPP;
    for (const { Index, Name, Tag, RuleCount, Rules } of acls) {
      const ACL = { Index, RuleCount, Rules: Rules.length <= room ? Rules : [] };
      room -= ACL.Rules.length;
      const key = byName.get(Name).size > 1 ? `${Name}\0${Index}` : Name;
      ids.set(Index, report.addNode(key, { Type: 'acl', Name, Tag, ACL }));
    }
    for (const [swIfIndex, bindings] of this.#bindings)
      for (const direction of ACL_DIRECTIONS)
        bindings[direction].forEach((index, position) => {
          const id = ids.get(index);
          if (id !== undefined)
            report.join(id, swIfIndex, (acl, to) => filters(direction, position, acl, to));
        });
    report.annotate(report.vppId, { ACLCount: acls.length });
  }

  /** A freed index goes to the next ACL, so a dump that shows a change is followed by the other. */
  async #settle(isForBindings: boolean, dumpsLeft = MAX_DUMPS_IN_A_ROW): Promise<void> {
    if (!(await (isForBindings ? this.#readBindings() : this.#readRules()))) return;
    if (this.#acls?.length === 0) {
      this.#bindings.clear();
      return;
    }
    this.#pressingTurns = 1;
    if (dumpsLeft > 1) await this.#settle(!isForBindings, dumpsLeft - 1);
  }

  async #readRules(): Promise<boolean> {
    const acls = (await this.#vpp.dump('acl_dump', { acl_index: ANY_INDEX })).map(readAcl);
    const hasChanged = JSON.stringify(acls) !== JSON.stringify(this.#acls);
    const rules = acls.reduce((sum, { RuleCount }) => sum + RuleCount, 0);
    if (hasChanged) this.#acls = acls;
    this.#turnsUntilRules = 1 + Math.floor(rules / RULES_PER_TURN);
    return hasChanged;
  }

  async #readBindings(): Promise<boolean> {
    const rows = await this.#vpp.dump('acl_interface_list_dump', { sw_if_index: ANY_INDEX });
    const before = JSON.stringify([...this.#bindings]);
    this.#bindings = byInterface(
      rows.filter((row) => row.number('count') > 0),
      readBindings,
    );
    return JSON.stringify([...this.#bindings]) !== before;
  }
}

export const aclCollector: VppCollector = {
  name: 'acl',
  requests: ['acl_dump', 'acl_interface_list_dump'],
  isRare: true,
  start: (vpp) => new Acls(vpp),
};
