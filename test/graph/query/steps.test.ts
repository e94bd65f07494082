import { expect, test } from '@jest/globals';
import { STEP_NAMES } from '../../../graph/query/compile.js';
import { PREDICATE_NAMES } from '../../../graph/query/language/predicates.js';
import { ask, inAnyOrder } from './small-graph.js';

/** The IDs that each gives, in any order. */
const ELEMENTS: Record<string, string> = {
  "G.V('m1')": 'm1',
  "G.E().Has('Parent', 'h')": 'h>v1 h>v2',
  "G.V().Has('IPV4')": 'm1 m2 t1',
  "G.V().Has('Plugins.Name', 'acl')": 'v1',
  "G.V().Has('Plugins.Version')": '',
  "G.V().Has('Metadata.VPP.Master', false)": 'm2',
  "G.V().Has('Tag', 100)": 't1',
  "G.V().Has('MTU', '1500')": '',
  "G.V().Has('MTU', 1400)": 't1',
  "G.V().Has('@ID', 'br', 'Host', 'h1')": 'br',
  "G.V().Has('@DeletedAt')": '',
  "G.V().Has('__proto__')": 'v2',
  "G.V().HasKey('constructor')": '',
  'G.V().Has("Tag", "it\'s \\ odd")': 'eth',
  "G.V().Has(Metadata('Type', 'memif', 'MTU', Gt(1500)))": 'm1',
  "G.V().HasEither('Type', 'host', 'State', 'DOWN')": 'h t1',
  "G.V().HasNot('State').HasNot('Tag').HasNot('Plugins')": 'br h v2',
  "G.V().Has('State', Ne('UP'))": 't1',
  "G.V().Has('State', Nee('UP'), 'Type', Without('vpp', 'host'))": 'br eth t1',
  "G.V().Has('VPP.Master', Nee(true))": 'm2',
  "G.V().Has('MTU', Lt(1500))": 't1',
  "G.V().Has('MTU', Lte(1500), 'MTU', Gte(1500))": 'm2',
  "G.V().Has('MTU', Inside(1400, 9000))": 'm2',
  "G.V().Has('MTU', Between(1400, 9000))": 'm2 t1',
  "G.V().Has('MTU', Outside(1500, 1500))": 'm1 t1',
  "G.V().Has('Type', Within('tap', 'tun'))": 'eth t1',
  "G.V().Has('Type', Within())": '',
  "G.V().Has('Name', Regex('m|t\\d|et'))": 't1',
  "G.V().Has('IPV4', Ipv4Range('10.0.0.2/31'))": 'm2',
  "G.V().HasEither('IPV6', IpRange('2001:db8::/32'), 'IPV4', IpRange('::/0'))": 'm2',
  "G.V('m1').Out()": 'm2 t1',
  "G.V('m1').In('Type', 'vpp')": 'v1',
  "G.V('m1').Both('State')": 'm2 t1 t1',
  "G.V('t1').OutE('RelationType', 'layer2')": 't1>eth',
  "G.V('m2').InE()": 'm1>m2 v2>m2',
  "G.V('eth').BothE().BothV()": 't1 eth',
  "G.E('m1>m2').InV()": 'm1',
  "G.E('m1>m2').OutV()": 'm2',
  "G.V('t1').Peers()": 'eth',
  "G.V('m2').Peers().Peers()": 'm2',
  "G.V('h').Descendants()": 'h v1 v2',
  "G.V('m1').Descendants('RelationType', 'xconnect', 'Type', 'tap', 0)": 'eth m1 t1',
  "G.V('m1').Ascendants(0)": 'h m1 v1',
  "G.V('v2').Neighbors()": 'h m2 v2',
  "G.V('v2').Neighbors(0)": 'v2',
  "G.V().Has('Type', 'vpp').In().Dedup()": 'h',
  "G.V().Has('Type', Within('memif', 'vpp')).Sort().Dedup('State')": 'm1 v1 v2',
  "G.V('m2').ShortestPathTo(Metadata('Type', 'tap')).Dedup()": 'm1 m2 t1',
  "G.V().Has('MTU').SubGraph('RelationType', 'xconnect').E()": 'm1>t1 t1>m1',
  "G.E().Has('Type', 'memif').SubGraph().V().Out()": 'm2',
  "G.V('m2').ShortestPathTo(Metadata('Name', 'v1')).SubGraph().E()": 'm1>m2 v1>m1',
  "G.V('v1').As('a').Has('none').G.V('h').As('b').Out().Select('a', 'b')": 'v1 h',
  "G.V().Where(Peers().Has('State', 'DOWN'))": 'eth',
  'G.V().Where(__.Out().Count().Is(Gt(1)))': 'h m1 t1 v1',
  "G.V().Has('Type', 'vpp').Where(In().Dedup())": 'v1 v2',
  "G.V().Has('State').Not(Has('IPV6'))": 'm1 t1',
  "G.V().And(Has('State', 'UP'), Out())": 'm1',
  "G.V().Or(Has('Type', 'host'), Not(Out()))": 'eth h m2',
  "G.V('m2').Union(In(), Peers())": 'm1 m1 v2',
  "G.V('h').Repeat(Out()).Times(2)": 'm1 m2 t1',
  "G.V('h').Repeat(Out()).Times(2).Emit()": 'm1 m2 t1 v1 v2',
  "G.V('h').Emit(Has('Type', 'host')).Repeat(Out()).Times(1)": 'h v1 v2',
  "G.V('m1').Until(Has('State')).Repeat(Out())": 'm1',
  "G.V('m1').Repeat(Out()).Until(Has('State'))": 'm2 t1',
  "G.V('m1').Repeat(Out().Dedup()).Emit()": 'eth m1 m2 t1',
  "G.V('m1').Out().Out().SimplePath()": 'eth',
};

const EXACT: [string, unknown][] = [
  ['G.V().Count()', 8],
  ["G.V().Has('MTU').Sort('MTU')", ['t1', 'm2', 'm1']],
  ["G.V().Sort(DESC, 'Name').Range(1, 3).Id()", ['v1', 't1']],
  ["G.V().Sort().As('all').Limit(2).Values('Type')", ['host', 'vpp']],
  ["G.V().Sort().Values('IPV4')", [['10.0.0.1/24'], ['10.0.0.2/24']]],
  ["G.V().Values('Type').Dedup().Sort().Limit(2)", ['bridgedomain', 'host']],
  ["G.V().ValueMap('VPP.Master', 'None').Has('MTU').Count()", 0],
  ["G.V('m1').ValueMap('VPP.Master', '@Host', 'None')", [{ 'VPP.Master': true, '@Host': 'h1' }]],
  ["G.V('v1').Keys().Is(Regex('Plug.*|@ID'))", ['@ID', 'Plugins', 'Plugins.Name']],
  ["G.V().Sum('MTU')", 11_900],
  ["G.V().GroupCount('State')", [{ DOWN: 1, UP: 2 }]],
  ["G.E().GroupCount().By('RelationType')", [{ layer2: 3, ownership: 5, xconnect: 2 }]],
  ["G.V().Has('State').Union(Count(), Peers().Count())", [3, 3]],
  ["G.V('m2').InE('Type').InV().Path()", [['m2', 'm1>m2', 'm1']]],
  ["G.V('v2').Out().Path().By('Type')", [['vpp', 'memif']]],
  [
    "G.V('m2').ShortestPathTo(Metadata('Type', 'tap'), Metadata('RelationType', 'ownership'))",
    [['m2', 'v2', 'h', 'v1', 't1']],
  ],
  ["G.V('eth').ShortestPathTo(Metadata('Type', 'vpp'))", [['eth', 't1', 'v1']]],
  ["G.V('h').ShortestPathTo(Metadata('Type', 'none'))", []],
  ["G.V().Has('Type', 'memif').SubGraph()", [{ Nodes: ['m1', 'm2'], Edges: ['m1>m2'] }]],
  ["G.V('m2').Metrics()", [{ m2: [{ Start: 30_000, Last: 60_000, RxBytes: 50 }] }]],
  ["G.V('h').Metrics()", []],
  ["G.V().Metrics().Sum('RxBytes')", 650],
  ['G.V().Metrics().Sum()', { RxBytes: 650, Start: 0, Last: 60_000 }],
  [
    'G.V().Metrics().Aggregates()',
    [
      {
        Aggregated: [
          { RxBytes: 300, Start: 0, Last: 30_000 },
          { RxBytes: 350, Start: 30_000, Last: 60_000 },
        ],
      },
    ],
  ],
  [
    "G.V().NextHop('10.1.0.1')",
    [{ v1: { Priority: 0, IP: '10.0.0.2', MAC: '02:00:00:00:00:02', IfIndex: 1 } }],
  ],
  ["G.V().NextHop('10.9.0.1')", [{ v1: { Priority: 0, IP: '10.9.0.1', IfIndex: 2 } }]],
  ["G.V().NextHop('fd00::1')", []],
  ['G.V().Flows()', []],
  ["G.V().Flows().Has('Network', 1).Metrics().Aggregates(10)", []],
  ['G.Flows().Hops().Count()', 0],
  ["G.V().Has('none').Union(Count())", []],
  ['g.v().HAS(\u2018Type\u2019 \u201chost\u201d,,)\r\n  .count();\r\n', 1],
];

const REFUSED: [string, string][] = [
  ["G.At('-1m').V()", 'At needs history'],
  ['G.Context(1).V()', 'Context needs history'],
  ["G.V('none')", 'V finds no node with this ID'],
  ["G.V('a', 'b')", 'V takes 0 to 1 arguments, not 2'],
  ['V()', 'a query starts with G'],
  ['G.V().Haz()', 'Haz is no step; did you mean Has?'],
  ['G.V().constructor()', 'constructor is no step'],
  ['G.V().Count', 'Count needs parentheses'],
  ["G.V().Has('a', Withn('b'))", 'Withn is no predicate; did you mean Within?'],
  ["G.V().Has('a', 1, 'b')", 'this key has no value'],
  ['G.V().Has(Type)', 'needs a string in quotes'],
  ["G.V().Has('a", 'this string has no closing quote'],
  ['G.V(', 'expected ")", but the query ends'],
  ['G.V() Count()', 'expected "." and a step, but found Count'],
  ['G.V().Count().Out()', 'Out takes nodes, and here it gets a total'],
  ["G.V().Limit('x')", 'Limit needs a number'],
  ["G.V().Has('a', Regex('^x'))", 'leave out ^ and $'],
  ["G.V().Has('a', Regex('(x)\\1'))", 'cannot use this pattern'],
  ["G.V().Has('a', Ipv4Range('fd00::/8'))", 'needs an IPv4 range'],
  ["G.V().Sum('Name')", 'which is no number'],
  ["G.V().Select('a')", 'finds no As with this name'],
  ['G.V().Times(2)', 'Times has no step beside it'],
  ['G.V().Repeat(Out()).Times(1).Until(Out())', 'one too many'],
  ['G.V().Count().Chains()', 'Chains'],
  ['G.V().Count().Findings()', 'Findings'],
  ['G.V().Repeat(OutE()).Times(1)', 'must give nodes'],
  ['G.V().Union(Out(), OutE())', 'cannot join nodes with edges'],
  ['G.V().Where(SubGraph())', 'cannot stand inside another step'],
  ["G.V().Has('Name', $name)", 'no value is given for the parameter $name'],
];

test.each(Object.entries(ELEMENTS))('%s gives: %s', (text, ids) => {
  expect(inAnyOrder(ask(text))).toEqual(inAnyOrder(ids.split(' ').filter(Boolean)));
});

test.each(EXACT)('%s gives %j', (text, answer) => {
  expect(ask(text)).toEqual(answer);
});

test.each(REFUSED)('%s is refused: %s', (text, cause) => {
  expect(() => ask(text)).toThrow(cause);
});

test('every step and predicate has a case here', () => {
  const texts = [...Object.keys(ELEMENTS), ...[...EXACT, ...REFUSED].map(([text]) => text)].join(' ');
  expect(
    [...STEP_NAMES, ...PREDICATE_NAMES].filter((name) => !new RegExp(`[.( ]${name}[.(]`).test(texts)),
  ).toEqual([]);
});

test('a parameter is only ever a value', () => {
  const params = { name: "h').G.V().Has('Type', 'vpp", types: ['tap', 'tun'], mtu: '1500', key: 'MTU' };
  expect(ask("G.V().Has('Name', $name)", { params })).toEqual([]);
  expect(ask("G.V().Has('Type', Within($types)).Sort()", { params })).toEqual(['t1', 'eth']);
  expect(ask('G.V().Has($key, Gt($mtu))', { params })).toEqual(['m1']);
});
