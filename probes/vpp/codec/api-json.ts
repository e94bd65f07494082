import { z } from 'zod';
import {
  array,
  bool,
  bytes,
  type Count,
  type FieldType,
  ip4,
  ip6,
  type Layout,
  type LayoutTable,
  mac,
  prefix,
  string,
  struct,
  union,
} from './layout.js';

const definition = z.tuple([z.string()], z.unknown());
const definitions = z.array(definition).default([]);

const moduleShape = z.object({
  messages: definitions,
  types: definitions,
  unions: definitions,
  enums: definitions,
  enumflags: definitions,
  aliases: z.record(z.string(), z.object({ type: z.string(), length: z.number().optional() })).default({}),
});

const fieldShape = z.tuple([z.string(), z.string()], z.unknown());
const trailerShape = z.object({ crc: z.string().optional(), enumtype: z.string().optional() });

type Module = z.infer<typeof moduleShape>;
type Definition = z.infer<typeof definition>;

const MAX_TYPE_DEPTH = 16;

const PLAIN_TYPES = new Map<string, FieldType>([
  ['u8', { kind: 'integer', bytes: 1, signed: false }],
  ['i8', { kind: 'integer', bytes: 1, signed: true }],
  ['u16', { kind: 'integer', bytes: 2, signed: false }],
  ['i16', { kind: 'integer', bytes: 2, signed: true }],
  ['u32', { kind: 'integer', bytes: 4, signed: false }],
  ['i32', { kind: 'integer', bytes: 4, signed: true }],
  ['u64', { kind: 'integer64', signed: false }],
  ['i64', { kind: 'integer64', signed: true }],
  ['f64', { kind: 'float' }],
  ['bool', bool],
  ['vl_api_mac_address_t', mac],
  ['vl_api_ip4_address_t', ip4],
  ['vl_api_ip6_address_t', ip6],
]);

function trailerOf(defined: Definition): z.infer<typeof trailerShape> {
  return trailerShape.safeParse(defined.at(-1)).data ?? {};
}

/** Recognises addresses and prefixes, which are structures on the wire and are decoded as text. */
function asAddressOrPrefix(name: string, fields: Layout): FieldType | undefined {
  const { af, un, address, len } = fields;
  if (Object.keys(fields).length !== 2) return undefined;
  if (name === 'address' && af?.kind === 'integer' && af.bytes !== 2 && un)
    return { kind: 'address', familyBytes: af.bytes };
  return /^(ip[46]_)?prefix$/.test(name) && address && len ? prefix(address) : undefined;
}

/** Resolves the types of several modules. A module's own definition comes before another's. */
class TypeResolver {
  readonly #modules: readonly Module[];

  constructor(modules: readonly Module[]) {
    this.#modules = modules;
  }

  fields([, ...parts]: Definition, depth: number): Layout {
    const fields = parts.filter(Array.isArray).map((part) => fieldShape.parse(part));
    return Object.fromEntries(
      fields
        .filter(([, name]) => name !== '_vl_msg_id')
        .map(([type, name, size, countField]) => {
          const count =
            typeof countField === 'string' ? countField : typeof size === 'number' ? size : undefined;
          return [name, this.#sized(type, count, depth)];
        }),
    );
  }

  #sized(type: string, count: Count | undefined, depth: number): FieldType {
    if (type === 'string') return string(typeof count === 'number' && count > 0 ? count : undefined);
    if (count === undefined) return this.#named(type, depth + 1);
    if (count === 0) throw new TypeError('an array has neither a size nor a count');
    return type === 'u8' ? bytes(count) : array(this.#named(type, depth + 1), count);
  }

  #named(type: string, depth: number): FieldType {
    const plain = PLAIN_TYPES.get(type);
    if (plain) return plain;
    if (depth > MAX_TYPE_DEPTH) throw new TypeError(`${type} contains itself`);
    const name = type.replace(/^vl_api_(.*)_t$/, '$1');
    const isIt = ([candidate]: Definition): boolean => candidate === name;
    for (const module of this.#modules) {
      const alias = Object.hasOwn(module.aliases, name) ? module.aliases[name] : undefined;
      if (alias) return this.#sized(alias.type, alias.length, depth);
      const enumeration = module.enums.find(isIt) ?? module.enumflags.find(isIt);
      if (enumeration) return this.#named(trailerOf(enumeration).enumtype ?? 'u32', depth + 1);
      const overlapping = module.unions.find(isIt);
      if (overlapping) return union(this.fields(overlapping, depth));
      const structure = module.types.find(isIt);
      const fields = structure && this.fields(structure, depth);
      if (fields) return asAddressOrPrefix(name, fields) ?? struct(fields);
    }
    throw new TypeError(`${type} is not defined`);
  }
}

/**
 * Builds layouts from VPP's own definitions: the modules of `get_api_json`, or the contents of `*.api.json` files. A
 * malformed module or message is skipped, and so stays unknown.
 */
export function layoutsFromApiJson(documents: readonly unknown[], wanted: ReadonlySet<string>): LayoutTable {
  const modules = documents.flatMap((document) => moduleShape.safeParse(document).data ?? []);
  const entries = modules.flatMap((module) =>
    module.messages.flatMap((message): [string, Record<string, Layout>][] => {
      const crc = wanted.has(message[0]) ? trailerOf(message).crc : undefined;
      if (crc === undefined) return [];
      try {
        return [
          [
            message[0],
            { [crc.replace(/^0x/, '')]: new TypeResolver([module, ...modules]).fields(message, 0) },
          ],
        ];
      } catch {
        return [];
      }
    }),
  );
  return Object.fromEntries(entries);
}
