import type { Type } from '@nestjs/common';
import { formatSize } from '#core';
import type { UploadLimits } from '../file.settings.js';
import type { UploadRules } from './form-collector.js';
import type { UploadRule } from './upload-constraint.js';

/** How a route takes the text of its form. */
export interface TextBody {
  /** The class of `@Body() dto`. */
  readonly dto: Type | undefined;
  /** The Standard Schema of `@Body({ schema })`. */
  readonly schema: object | undefined;
  /** The fields of each `@Body('name')`. */
  readonly names: readonly string[];
}

interface JsonObjectSchema {
  properties?: object;
  required?: string[];
}

interface Convertible {
  '~standard'?: { jsonSchema?: { input(options: unknown): JsonObjectSchema } };
}

/** A form with its file pickers, in the shape in which `@ApiBody` records a body. */
export function formBody(rules: UploadRules, limits: UploadLimits, text: TextBody) {
  const required = [...rules].filter(([, rule]) => !rule.optional).map(([field]) => field);
  const properties = Object.fromEntries<object>([
    ...[...rules].map(([field, rule]) => [field, picker(rule, limits)] as const),
    ...text.names.map((name) => [name, { type: 'string' }] as const),
  ]);
  const withFiles = (schema: JsonObjectSchema): object => {
    const allRequired = [...required, ...(schema.required ?? [])];
    return {
      ...schema,
      type: 'object',
      properties: { ...properties, ...schema.properties },
      ...(allRequired.length > 0 && { required: allRequired }),
    };
  };
  // Swagger lets a Standard Schema replace the whole body, so it is given one that has the files.
  const converter = (text.schema as Convertible | undefined)?.['~standard']?.jsonSchema;
  const input = (options: unknown): object => withFiles(converter?.input(options) ?? {});
  return {
    in: 'body',
    required: true,
    // Given the class as `type`, Swagger 11.0 would write a `$ref` that hides the files.
    type: String,
    schema: { ...withFiles({}), ...(text.dto && !converter && { allOf: [refTo(text.dto)] }) },
    // Swagger 11 copies a key that it does not know into the document.
    ...(converter && {
      standardSchema: { '~standard': { vendor: 'rookery', jsonSchema: { input } } },
    }),
  };
}

function refTo(dto: Type): object {
  const named = Reflect.getOwnMetadata('swagger/apiSchema', dto) as { name?: string }[] | undefined;
  return { $ref: `#/components/schemas/${named?.at(-1)?.name ?? dto.name}` };
}

function picker(rule: UploadRule, limits: UploadLimits): object {
  const { allowedExtensions, allowedMimeTypes, multiple, maxFiles = limits.maxFiles } = rule;
  const size = formatSize(rule.maxSize ?? limits.maxSize);
  const description = [
    rule.description,
    multiple ? `Up to ${maxFiles} files of up to ${size} each.` : `Up to ${size}.`,
    allowedExtensions && `Extensions: ${allowedExtensions.join(', ')}.`,
    allowedMimeTypes && `Types: ${allowedMimeTypes.map((type) => `\`${type}\``).join(', ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
  const file = { type: 'string', format: 'binary' };
  return multiple
    ? { type: 'array', items: file, maxItems: maxFiles, description }
    : { ...file, description };
}
