import protobuf from 'protobufjs';
import 'protobufjs/ext/descriptor.js';
import { z } from 'zod';
import { Model } from '../../graph/control-planes/ligato/models/model.js';
import type { FieldSpec, ModelSpec } from '../../graph/control-planes/ligato/models/spec.js';

export const KNOWN_MODELS = '/ligato.generic.MetaService/KnownModels';
export const PROTO_FILE = '/ligato.generic.MetaService/ProtoFileDescriptor';

/** Makes a unary gRPC call. */
export type Call = (method: string, request: Uint8Array) => Promise<Uint8Array>;

// Files are declared as bytes, so that `FileSet` has the layout of a FileDescriptorSet.
const SCHEMA = `
syntax = "proto3";
message Request { string text = 1; }
message Spec { string module = 1; string version = 2; string type = 3; string class = 4; }
message Option { string key = 1; repeated string values = 2; }
message Detail { Spec spec = 1; string protoName = 2; repeated Option options = 3; }
message Models { repeated Detail models = 1; }
message FileSet { repeated bytes files = 1; }
message Files { bytes file = 1; FileSet imports = 2; }
`;

const bytes = z.custom<Uint8Array>((value) => ArrayBuffer.isView(value));
const modelsShape = z.object({
  models: z.array(
    z.object({
      spec: z.object({ module: z.string(), version: z.string(), type: z.string(), class: z.string() }),
      protoName: z.string(),
      options: z.array(z.object({ key: z.string(), values: z.array(z.string()) })),
    }),
  ),
});
const filesShape = z.object({ file: bytes, imports: z.object({ files: z.array(bytes) }).nullable() });

function fieldSpec({ id: number, type, resolvedType }: protobuf.Field): FieldSpec {
  if (resolvedType instanceof protobuf.Enum)
    return { type: 'enum', number, values: { ...resolvedType.valuesById } };
  return {
    type: type === 'bool' ? 'flag' : /int|fixed/.test(type) && !resolvedType ? 'number' : 'text',
    number,
  };
}

/** Returns the fields that the template names, or all fields if the template refers to them by number. */
function fieldsOf(message: protobuf.Type, template: string, path = ''): [string, FieldSpec][] {
  const mentioned = template.toLowerCase();
  return message.fieldsArray.flatMap((field) => {
    const name = `${path}${field.name.replace(/(?:^|_)(.)/g, (_all, first: string) => first.toUpperCase())}`;
    if (!mentioned.includes(`.${name.toLowerCase()}`) && (path !== '' || !/\bfield\b/.test(template)))
      return [];
    const { resolvedType } = field.resolve();
    return resolvedType instanceof protobuf.Type
      ? fieldsOf(resolvedType, template, `${name}.`)
      : [[name, fieldSpec(field)]];
  });
}

/**
 * Reads a running agent's models. A model with an unreadable template gets the template `{{.Name}}`. If a model's
 * descriptor is unavailable, as before release 3.3, its fields are treated as text.
 */
export async function learnModels(call: Call): Promise<ModelSpec[]> {
  const { root } = protobuf.parse(SCHEMA);
  const ask = async (method: string, text: string, reply: string): Promise<unknown> => {
    const type = root.lookupType(reply);
    const answer = await call(method, root.lookupType('Request').encode({ text }).finish());
    return type.toObject(type.decode(answer), { defaults: true, arrays: true });
  };
  const readSchema = async (name: string): Promise<protobuf.Root> => {
    const { file, imports } = filesShape.parse(await ask(PROTO_FILE, name, 'Files'));
    // The list of imports contains duplicates.
    const distinct = new Map(
      [...(imports?.files ?? []), file].map((each) => [Buffer.from(each).toString('latin1'), each]),
    );
    const set = root
      .lookupType('FileSet')
      .encode({ files: [...distinct.values()] })
      .finish();
    return protobuf.Root.fromDescriptor(set);
  };
  const schemas = new Map<string, Promise<protobuf.Root>>();
  const learnt: ModelSpec[] = [];
  for (const { spec, protoName, options } of modelsShape.parse(await ask(KNOWN_MODELS, 'config', 'Models'))
    .models) {
    const [nameTemplate, file] = ['nameTemplate', 'protoFile'].map(
      (name) => options.find(({ key }) => key === name)?.values[0],
    );
    const named = {
      ...spec,
      version: spec.version || undefined,
      class: spec.class || undefined,
      nameTemplate,
    };
    const schema =
      file === undefined || nameTemplate === undefined ? undefined : (schemas.get(file) ?? readSchema(file));
    if (schema && file !== undefined) schemas.set(file, schema);
    const fields = await schema
      ?.then((each) => Object.fromEntries(fieldsOf(each.lookupType(protoName), nameTemplate ?? '')))
      .catch(() => undefined);
    learnt.push(
      ...usable([
        { ...named, fields },
        { ...named, nameTemplate: '{{.Name}}' },
      ]),
    );
  }
  return learnt;
}

function usable(specs: readonly ModelSpec[]): ModelSpec[] {
  for (const spec of specs) {
    try {
      return [new Model(spec).spec];
    } catch {
      continue;
    }
  }
  return [];
}
