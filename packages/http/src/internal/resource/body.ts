/** Which keys the body of a write takes. */
import { type Context, Predicate, Result, Schema, SchemaAST } from "effect"
import type { Repository } from "effect-repository"
import type { Encoder } from "#secrets"
import { type Field, fieldNamed, invalidOption, type Plain } from "../query/rules.ts"
import { type Codec, variantOf } from "./variants.ts"

/** The JSON of a partly secret field. */
export interface Encoding extends Encoder {
  readonly decodeVisible: (json: unknown) => Result.Result<unknown, unknown>
}

/** A key that holds related rows. */
export interface Nested {
  readonly many: boolean
  /** Set when an item may be the value of this one key, without an object around it. */
  readonly bareKey: Key | undefined
  readonly bodyFor: (item: Plain) => Body
  /** What `HttpStore` sends of an item that its caller gave. */
  readonly sendable: (item: Plain) => Plain
  readonly item: Codec
  readonly secretChildren: NonNullable<Body["secretChildren"]>
}

export interface Key {
  readonly name: string
  /** `undefined` for a key that only a pipe takes. */
  readonly field: Field | undefined
  /** Set when only part of the field is secret, and the resource knows which. */
  readonly encoding: Encoding | undefined
  readonly nested?: Nested
  readonly schema: Codec
  /** Around the one key, since a schema whose key may be missing works only inside a struct. */
  readonly codec: Codec
  readonly required: boolean
  /** What a body that leaves the key out is taken to hold. */
  readonly omitted?: unknown
  readonly secret: boolean
  /** Whether it comes from the `input` or `nested` option. */
  readonly added: boolean
  /** A body may repeat the scope's value, and the repository refuses any other. */
  readonly scoped: boolean
  /** The repository checks it by the same schema, after its pipes, which may trim it or fill it in. */
  readonly rechecked: boolean
}

export interface Body {
  readonly table: string
  /** Whether it goes to an update, where the repository would not notice a missing key. */
  readonly partial: boolean
  readonly keys: ReadonlyMap<string, Key>
  /** The repositories of the nested rows, at any depth, that have a partly secret field. */
  readonly secretChildren?: ReadonlyArray<Context.Key<unknown, unknown>>
  /** Those of these names that are not in `keys` are dropped. Any other stray key is refused. */
  readonly ignored?: ReadonlySet<string> | undefined
}

interface Writable {
  readonly input: Schema.Struct.Fields
  readonly readOnly: ReadonlyArray<string>
  readonly scoped: ReadonlyArray<string>
}

export type WritableOptions = { readonly [K in keyof Writable]?: Writable[K] | undefined }

const scopedIn = (description: Repository.Description, { scoped }: WritableOptions): ReadonlyArray<string> => {
  if (description.tenantField !== undefined) return [description.tenantField]
  if ((description.scope === undefined) !== (scoped === undefined)) {
    invalidOption(
      description,
      description.scope !== undefined
        ? "list the fields that its scope fills in as `scoped`, so that bodies leave them out; [] if there are none"
        : "it has no scope, so use `readOnly` in place of `scoped`"
    )
  }
  return (scoped ?? []).map((name) => fieldNamed(description, "scoped", name).name)
}

export const writableOf = (description: Repository.Description, options: WritableOptions): Writable => ({
  input: options.input ?? {},
  readOnly: (options.readOnly ?? []).map((name) => fieldNamed(description, "readOnly", name).name),
  scoped: scopedIn(description, options)
})

const isOptional = (schema: Codec): boolean => SchemaAST.isOptional(SchemaAST.toEncoded(schema.ast))

const codecOf = (name: string, schema: Codec): Codec => Schema.toCodecJson(Schema.Struct({ [name]: schema }))

const encodingOf = ({ name, publicSchema }: Field, schema: Codec): Encoding => {
  const visible = codecOf(name, publicSchema as Codec)
  const onKey = (run: (input: unknown) => Result.Result<unknown, unknown>) => (value: unknown) =>
    Result.map(run(value === undefined ? {} : { [name]: value }), (output) => (output as Plain)[name] ?? null)
  return {
    whole: onKey(Schema.encodeUnknownResult(codecOf(name, schema), { disableChecks: true })),
    visible: onKey(Schema.encodeUnknownResult(visible)),
    decodeVisible: onKey(Schema.decodeUnknownResult(visible))
  }
}

/** An optional key that is no field of the model. */
export const keyOf = (name: string, schema: Codec): Key => ({
  name,
  schema,
  codec: codecOf(name, schema),
  field: undefined,
  encoding: undefined,
  required: false,
  secret: true,
  added: true,
  scoped: false,
  rechecked: false
})

export const bodyOf = (
  description: Repository.Description,
  variant: "jsonCreate" | "jsonUpdate",
  { input, readOnly, scoped }: Writable
): Body => {
  const creates = variant === "jsonCreate"
  const keys = new Map<string, Key>()
  const storedAs = variantOf(description, creates ? "insert" : "update")
  for (const [name, schema] of [
    ...variantOf(description, variant),
    ...Object.entries(input as Record<string, Codec>)
  ]) {
    const field = description.fields.find((each) => each.name === name)
    const added = Object.hasOwn(input, name)
    if (added && (field?.role !== undefined || readOnly.includes(name) || scoped.includes(name))) {
      invalidOption(description, `\`input\` cannot name "${name}", which is generated, scoped or read-only`)
    }
    const stored = field === undefined || storedAs.has(name)
    if (!stored || readOnly.includes(name)) continue
    const needed = added || field === undefined ? !isOptional(schema) : field.insert === "required"
    keys.set(name, {
      ...keyOf(name, schema),
      field,
      encoding: !added && field?.secrets === "some" ? encodingOf(field, schema) : undefined,
      required: creates && needed && !scoped.includes(name),
      secret: field === undefined || field.secrets === "all",
      added,
      scoped: scoped.includes(name),
      rechecked: !added && field?.column.sensitive === false && schema === storedAs.get(name)
    })
  }
  return { table: description.table.name, partial: !creates, keys }
}

/**
 * The body of a PUT: an update in which a missing nullable field means NULL, and a field without a default is required.
 * What a client cannot know or change may be left out, and keeps its value.
 */
export const replacementOf = (update: Body): Body => ({
  ...update,
  keys: new Map(
    Array.from(update.keys, ([name, key]): [string, Key] => {
      const { field } = key
      if (!field?.updatable || key.secret || key.added || key.scoped) return [name, key]
      return [
        name,
        field.column.nullable
          ? { ...key, omitted: Result.getOrNull(field.decode(null)) ?? null }
          : { ...key, required: field.insert === "required" }
      ]
    })
  )
})

/** For OpenAPI and typed clients. */
export const schemaOf = ({ keys }: Body): Codec => {
  const fields = [...keys]
    .filter(([, { scoped }]) => !scoped)
    .map(([name, { schema, required }]) => [name, required ? schema : Schema.optionalKey(nullForMissing(schema))])
  return Schema.Struct(Object.fromEntries(fields) as Record<string, Codec>)
}

/** `Model.FieldOption` encodes `None` by leaving the key out, which in an update would mean "no change". */
const nullForMissing = (schema: Codec): Codec => {
  if (!isOptional(schema) || SchemaAST.isOptional(schema.ast)) return schema
  const inner = Predicate.hasProperty(schema, "from") && (schema.from as { readonly schema?: unknown }).schema
  const members = Predicate.hasProperty(inner, "members") ? (inner.members as ReadonlyArray<Codec>) : []
  return members.length === 2 && SchemaAST.isNull(members[1].ast) ? Schema.OptionFromNullOr(members[0]) : schema
}
