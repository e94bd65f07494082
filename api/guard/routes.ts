import { parse } from 'yaml';
import { z } from 'zod';
import { requirement } from './listing.js';

type Part = Record<string, unknown>;

const METHODS = ['get', 'put', 'post', 'delete', 'patch', 'head', 'options'];

const partOf = (value: unknown): Part => z.record(z.string(), z.unknown()).safeParse(value).data ?? {};
const listOf = (value: unknown): unknown[] => (value === undefined ? [] : [value].flat());

class OpenApiDocument {
  readonly #root: Part;

  constructor(text: string) {
    this.#root = partOf(parse(text, { maxAliasCount: -1 }));
  }

  listing(): string[] {
    const schemes = this.#entries(partOf(this.#root.components).securitySchemes);
    return [
      ...schemes.map(([, { type, scheme, in: place, name }]) =>
        ['token by', ...[type, scheme, place, name].flatMap(listOf)].join(' '),
      ),
      ...this.#entries(this.#root.paths).flatMap(([path, item]) =>
        METHODS.filter((method) => method in item).flatMap((method) =>
          this.#operation(
            `${method.toUpperCase()} ${path.replace(/\{.*?\}/g, '{}')}`,
            partOf(item[method]),
            listOf(item.parameters),
          ),
        ),
      ),
    ];
  }

  #resolve(value: unknown): Part {
    const { $ref, ...rest } = partOf(value);
    if (typeof $ref !== 'string') return rest;
    const target = $ref
      .split('/')
      .slice(1)
      .reduce<unknown>((inner, key) => partOf(inner)[key], this.#root);
    if (target === undefined) throw new Error(`the OpenAPI document has no ${$ref}`);
    return { ...this.#resolve(target), ...rest };
  }

  #entries(value: unknown): [string, Part][] {
    return Object.entries(partOf(value)).map(([key, each]) => [key, this.#resolve(each)]);
  }

  #operation(route: string, operation: Part, sharedParameters: readonly unknown[]): string[] {
    const body = this.#resolve(operation.requestBody);
    const needsToken = listOf(operation.security ?? this.#root.security).length > 0;
    return [
      route,
      ...(needsToken ? [requirement(route, 'a token')] : []),
      ...(body.required === true ? [requirement(route, 'a body')] : []),
      ...[...sharedParameters, ...listOf(operation.parameters)].flatMap((each) =>
        this.#parameter(route, this.#resolve(each)),
      ),
      ...this.#entries(body.content).flatMap(([type, { schema }]) =>
        this.#schema(`${route} body ${type} $`, schema, 'request'),
      ),
      ...this.#entries(operation.responses).flatMap(([status, { headers, content }]) => [
        `${route} ${status}`,
        ...this.#entries(headers).map(([name]) => `${route} ${status} header ${name}`),
        ...this.#entries(content).flatMap(([type, { schema }]) =>
          this.#schema(`${route} ${status} ${type} $`, schema, 'response'),
        ),
      ]),
    ];
  }

  /** No request holds the name of a path's parameter, so that name may change. */
  #parameter(route: string, { in: place, name, required, schema }: Part): string[] {
    if (place === 'path') return this.#schema(`${route} path`, schema, 'request');
    const parameter = `${String(place)} ${String(name)}`;
    return [
      ...this.#schema(`${route} ${parameter}`, schema, 'request'),
      ...(required === true ? [requirement(route, parameter)] : []),
    ];
  }

  /** `enclosing` holds the references that led here, which ends the walk of a recursive schema. */
  #schema(place: string, value: unknown, side: 'request' | 'response', enclosing: unknown[] = []): string[] {
    const { $ref } = partOf(value);
    if ($ref !== undefined && enclosing.includes($ref)) return [place];
    const schema = this.#resolve(value);
    const inner = (suffix: string, part: unknown): string[] =>
      typeof part === 'object' ? this.#schema(place + suffix, part, side, [...enclosing, $ref]) : [];
    const [types, required] = [listOf(schema.type).map(String), listOf(schema.required).map(String)];
    const values = [...listOf(schema.enum), ...listOf(schema.const)];
    // A request may gain a type and may lose a required field. For a response, each of those is a break.
    const shape =
      side === 'request'
        ? [
            ...types.map((type) => `${place} may be ${type}`),
            ...required.map((key) => requirement(place, key)),
          ]
        : [
            ...(types.length > 0 ? [`${place} is ${types.sort().join(' or ')}`] : []),
            ...required.map((key) => `${place}.${key} is always there`),
          ];
    const alternatives = [schema.anyOf, schema.oneOf].flatMap(listOf).flatMap((each) => inner('', each));
    return [
      place,
      ...shape,
      ...values.map((each) => `${place} may be ${JSON.stringify(each)}`),
      ...('default' in schema ? [`${place} defaults to ${JSON.stringify(schema.default)}`] : []),
      ...Object.entries(partOf(schema.properties)).flatMap(([key, each]) => inner(`.${key}`, each)),
      ...inner('[]', schema.items),
      ...inner('.*', schema.additionalProperties),
      ...listOf(schema.allOf).flatMap((each) => inner('', each)),
      ...alternatives.map((line) => line.replace(/ (requires|is) /, ' in one alternative $1: ')),
    ];
  }
}

/** Lists the routes, parameters and fields of an OpenAPI document, with all references resolved. */
export function routeListing(text: string): string[] {
  return new OpenApiDocument(text).listing();
}
