/** The bodies of writes: which keys they take, and their way to and from JSON. */
import { Predicate, Redacted, Result, Schema, SchemaAST, SchemaIssue } from "effect"
import { type Repository, ValidationError, type ValidationIssue } from "effect-repository"
import { invalidOption, type Plain } from "../query/rules.ts"
import { isTooDeep } from "./readJson.ts"
import { type Codec, variantOf } from "./variants.ts"

interface Key {
  readonly schema: Codec
  /** Around the one key, since a schema whose key may be missing works only inside a struct. */
  readonly codec: Codec
  readonly required: boolean
  /** What a body that leaves the key out is taken to hold. */
  readonly omitted?: unknown
  readonly secret: boolean
  /** Whether it comes from the `input` option. */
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
  /** Those of these names that are not in `keys` are dropped. Any other stray key is refused. */
  readonly ignored?: ReadonlySet<string>
}

interface Writable {
  readonly input: Schema.Struct.Fields
  readonly readOnly: ReadonlyArray<string>
  readonly scoped: ReadonlyArray<string>
}

const maxIssues = 100

const isOptional = (schema: Codec): boolean => SchemaAST.isOptional(SchemaAST.toEncoded(schema.ast))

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
      schema,
      codec: Schema.toCodecJson(Schema.Struct({ [name]: schema })),
      required: creates && needed && !scoped.includes(name),
      secret: field?.column.sensitive ?? true,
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
export const replacementOf = ({ fields }: Repository.Description, update: Body): Body => ({
  ...update,
  keys: new Map(
    Array.from(update.keys, ([name, key]): [string, Key] => {
      const field = fields.find((each) => each.name === name)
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

const format = SchemaIssue.makeFormatterStandardSchemaV1()

const issuesOf = (error: Schema.SchemaError, { secret }: Key, given: unknown): Array<ValidationIssue> => {
  const value = Redacted.isRedacted(given) ? Redacted.value(given) : given
  return format(error.issue).issues.map(({ path = [], message }) => ({
    field: path.map(String).join("."),
    // A check of the user's own may quote the value.
    message: secret && value !== "" && message.includes(String(value)) ? "Invalid value" : message
  }))
}

type Run = (codec: Codec, input: Plain, options: SchemaAST.ParseOptions) => Result.Result<unknown, Schema.SchemaError>

const pass = ({ keys, ignored, partial }: Body, data: Plain, run: Run, lenient: boolean) => {
  const output: Record<string, unknown> = {}
  let issues: Array<ValidationIssue> = []
  for (const [name, key] of keys) {
    const deferred = lenient && key.rechecked
    if (!Object.hasOwn(data, name)) {
      if (key.required && (partial || !deferred)) issues.push({ field: name, message: "Missing key" })
      else if (key.omitted !== undefined) output[name] = key.omitted
    } else if (isTooDeep(data[name])) {
      issues.push({ field: name, message: "Expected a value that is nested less deeply" })
    } else {
      const result = run(key.codec, { [name]: data[name] }, { errors: "all", disableChecks: deferred })
      if (Result.isFailure(result)) issues = issues.concat(issuesOf(result.failure, key, data[name]))
      // A key that was given says something, even where its schema encodes "nothing" by leaving it out.
      else output[name] = (result.success as Plain)[name] ?? null
    }
  }
  for (const name of Object.keys(data)) {
    if (!keys.has(name) && !ignored?.has(name))
      issues.push({ field: name.slice(0, 64), message: "Cannot be written over HTTP" })
  }
  return { output, issues }
}

export interface Conversion {
  /** The row's position in a bulk write. */
  readonly index?: number | undefined
  /** Leaves to the repository what its pipes might mend, unless the body is refused in any case. */
  readonly lenient: boolean
}

const convert =
  (run: Run) =>
  (body: Body, data: unknown, { index, lenient }: Conversion): Result.Result<Plain, ValidationError> => {
    const fail = (issues: ReadonlyArray<ValidationIssue>) =>
      Result.fail(new ValidationError({ table: body.table, issues: issues.slice(0, maxIssues), index }))
    if (!Predicate.isObject(data)) return fail([{ field: "", message: "Expected an object" }])
    const strict = pass(body, data, run, false)
    const { output, issues } = lenient && strict.issues.length > 0 ? pass(body, data, run, true) : strict
    return issues.length === 0 ? Result.succeed(output) : fail(strict.issues)
  }

type Convert = (body: Body, data: unknown, conversion: Conversion) => Result.Result<Plain, ValidationError>

/** Only the keys that were given come out, so the repository's own defaults apply to the rest. */
export const decodeBody: Convert = convert((codec, input, options) => Schema.decodeUnknownResult(codec)(input, options))

export const encodeBody: Convert = convert((codec, input, options) => Schema.encodeUnknownResult(codec)(input, options))
