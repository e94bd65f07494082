import type { FieldSpec, FieldSpecs, ModelSpec } from './spec.js';

const NUMBER: FieldSpec = { type: 'number' };
const FAMILY: FieldSpec = { type: 'enum', values: { 0: 'IPV4', 1: 'IPV6' } };
const BY_NAME = '{{.Name}}';

function model(
  module: string,
  type: string,
  nameTemplate?: string,
  fields: FieldSpecs = {},
  version = 'v2',
): ModelSpec {
  return { module, version, type, nameTemplate, fields };
}

export const BUILT_IN_MODELS: readonly ModelSpec[] = [
  model('vpp', 'interfaces', BY_NAME),
  model('vpp', 'span', '{{.InterfaceFrom}}/to/{{.InterfaceTo}}'),
  model('vpp.l2', 'bridge-domain', BY_NAME),
  model('vpp.l2', 'fib', '{{.BridgeDomain}}/mac/{{.PhysAddress}}'),
  model('vpp.l2', 'xconnect', '{{.ReceiveInterface}}'),
  model(
    'vpp',
    'route',
    '{{if .OutgoingInterface}}if/{{.OutgoingInterface}}/{{end}}vrf/{{.VrfId}}/dst/' +
      '{{with ipnet .DstNetwork}}{{.IP}}/{{.MaskSize}}{{else}}{{.DstNetwork}}{{end}}' +
      '{{if .NextHopAddr}}/gw/{{.NextHopAddr}}{{end}}',
    { VrfId: NUMBER },
  ),
  model('vpp', 'arp', '{{.Interface}}/{{.IpAddress}}'),
  model('vpp', 'vrf-table', 'id/{{.Id}}/protocol/{{.Protocol}}', { Id: NUMBER, Protocol: FAMILY }),
  model('vpp', 'l3xconnect', '{{.Interface}}/protocol/{{.Protocol}}', { Protocol: FAMILY }),
  model('vpp', 'dhcp-proxy', '{{protoip .SourceIpAddress}}/rx-vrf/{{.RxVrfId}}', { RxVrfId: NUMBER }),
  model('vpp', 'proxyarp-global'),
  model('vpp', 'ipscanneigh-global'),
  model('vpp.acls', 'acl', BY_NAME),
  model('vpp.abfs', 'abf', '{{.Index}}', { Index: NUMBER }),
  model('vpp.nat', 'nat44-global'),
  model('vpp.nat', 'nat44-interface', BY_NAME),
  model('vpp.nat', 'dnat44', '{{.Label}}'),
  model('vpp.ipsec', 'spd', '{{.Index}}', { Index: NUMBER }),
  model('vpp.ipsec', 'sa', '{{.Index}}', { Index: NUMBER }),
  model('vpp.ipsec', 'tun-protect', '{{.Interface}}{{if .NextHopAddr}}/nh/{{.NextHopAddr}}{{end}}'),
  model('vpp.srv6', 'localsid', '{{.Sid}}'),
  model('vpp.srv6', 'policy', '{{.Bsid}}'),
  model('vpp.srv6', 'steering', BY_NAME),
  model('vpp.stn', 'rule', '{{.Interface}}/ip/{{.IpAddress}}'),
  model('vpp.wg', 'peer', '{{.WgIfName}}/endpoint/{{.Endpoint}}/{{.Port}}', { Port: NUMBER }, 'v1'),
  model('linux.interfaces', 'interface', BY_NAME),
  model('linux.l3', 'arp', '{{.Interface}}/{{.IpAddress}}'),
  model(
    'linux.l3',
    'route',
    '{{with ipnet .DstNetwork}}{{.IP}}/{{.MaskSize}}{{else}}{{.DstNetwork}}{{end}}/{{.OutgoingInterface}}',
  ),
  model('linux.iptables', 'rulechain', BY_NAME),
  model('netalloc', 'ip', 'network/{{.NetworkName}}/interface/{{.InterfaceName}}', {}, 'v1'),
];
