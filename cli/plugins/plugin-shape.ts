import { z } from 'zod';
import { LINK_STYLES } from '../../graph/model/kinds.js';
import { DUMP_FIELD_TYPES } from '../../graph/plugin/kind.js';
import type { Plugin } from '../../probes/plugin/index.js';

const name = z.string().regex(/^[\w.@-]+$/, 'expected letters, digits, and . @ - _');
const names = z.array(z.string());
const method = z.custom((value) => typeof value === 'function', 'expected a function');
const interest = { kinds: names.optional(), fields: names.optional() };

const segments = z.strictObject({
  heardFields: names,
  portFields: names,
  heardBy: method,
  portOf: method,
  speakerOf: method,
});

const matcher = z.object({ name, ...interest, keys: method, judge: method, segments: segments.optional() });

const rule = z
  .object({
    name,
    ...interest,
    codes: names.optional(),
    matchers: names.optional(),
    examine: method.optional(),
    keys: method.optional(),
    judge: method.optional(),
  })
  .refine(({ examine, keys, judge }) => examine ?? (keys && judge), 'expected examine, or keys and judge');

const collector = z.object({
  name,
  start: method,
  requests: z.array(z.union([z.string(), names])),
  optionalRequests: names.optional(),
  commands: names.optional(),
  firstRelease: z.string().optional(),
  layouts: z.record(z.string(), z.record(z.string(), z.object({}))).optional(),
});

const dump = z.strictObject({
  request: z.string().regex(/_dump(_v\d+)?$/, 'expected the name of a dump'),
  device: z.string(),
  rows: z.record(z.string(), z.record(z.string(), z.enum(DUMP_FIELD_TYPES))).optional(),
  read: method,
});

const tunnel = z
  .strictObject({
    overheadBytes: method,
    outerPacket: method,
    sendsTo: method,
    explainUnlinked: method,
    fragmentsIpv6: z.boolean(),
    ignoresAdminState: z.boolean(),
    countsSent: method,
    judgeArrival: method,
    judgePayload: method,
    assumes: method,
    hasUnreadPeers: method,
  })
  .partial()
  .required({ overheadBytes: true });

const kind = z
  .strictObject({
    types: names,
    fields: names,
    dump,
    matchers: z.array(matcher),
    rules: z.array(rule),
    tunnel,
    hasNoWire: z.boolean(),
    sharesMtu: z.boolean(),
    style: z.enum(LINK_STYLES),
    recognizes: method,
    lacksLink: method,
    explainsDown: method,
    downRemedy: method,
    countsReceived: method,
    dropsByDesign: method,
    caption: method,
    linkCaption: method,
  })
  .partial()
  .extend({ name });

const step = z.object({
  name: z.string().regex(/^[A-Za-z]\w*$/, 'expected a letter, and then letters, digits and _'),
  takes: z.enum(['nodes', 'edges']),
  gives: z.enum(['nodes', 'edges', 'values']),
  compile: method,
});

const format = z.object({
  name,
  contentType: z.string().regex(/^[\w.+-]+\/[ -~]+$/, 'expected a media type, such as text/csv'),
  write: method,
});

const pluginShape = z
  .strictObject({
    kinds: z.array(kind),
    probes: z.array(z.object({ name, observe: method, precedence: z.int32().optional() })),
    collectors: z.array(collector),
    matchers: z.array(matcher),
    rules: z.array(rule),
    steps: z.array(step),
    formats: z.array(format),
  })
  .partial()
  .extend({ name });

export function assertPlugin(value: unknown): asserts value is Plugin {
  const [issue] = pluginShape.safeParse(value).error?.issues ?? [];
  if (issue)
    throw new Error(
      `its default export is not a plugin: ${issue.path.join('.') || 'top level'}: ${issue.message}`,
    );
}
