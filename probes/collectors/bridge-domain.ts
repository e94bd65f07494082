import { ANY_INDEX, type Fields, layer2, type ReportBuilder, type VppCollector } from '../plugin/index.js';

function describer(row: Fields): (report: ReportBuilder) => void {
  const [id, tag, bvi] = [
    row.number('bd_id'),
    row.text('bd_tag') || undefined,
    row.number('bvi_sw_if_index'),
  ];
  const VPP = {
    ID: id,
    Learn: row.flag('learn'),
    Forward: row.flag('forward'),
    Flood: row.flag('flood'),
    UnknownUnicastFlood: row.flag('uu_flood'),
    ArpTermination: row.flag('arp_term'),
  };
  const members = row
    .structs('sw_if_details')
    .map((member) => [member.number('sw_if_index'), member.number('shg')] as const);
  return (report) => {
    const domain = report.addNode(String(id), {
      Type: 'bridgedomain',
      Name: tag ?? `bd${id}`,
      Tag: tag,
      VPP,
    });
    for (const [swIfIndex, SplitHorizonGroup] of members) {
      const details = { SplitHorizonGroup, BVI: swIfIndex === bvi };
      report.join(domain, swIfIndex, (parent, child) => layer2('bridge', parent, child, details));
    }
  };
}

export const bridgeDomainCollector: VppCollector = {
  name: 'bridge-domain',
  requests: ['bridge_domain_dump'],

  start(vpp) {
    let domains: ((report: ReportBuilder) => void)[] = [];
    const readAll = async (): Promise<void> => {
      domains = (await vpp.dump('bridge_domain_dump', { bd_id: ANY_INDEX, sw_if_index: ANY_INDEX })).map(
        describer,
      );
    };
    return {
      async read({ appeared, vanished, reconfigured }) {
        if (appeared.length + vanished.length + reconfigured.length > 0) await readAll();
      },

      // A new tag, or a domain with no member, shows nowhere else.
      recheck: readAll,

      describe(report) {
        for (const describe of domains) describe(report);
      },
    };
  },
};
