/** A body's way to and from JSON. */
import { Predicate, Redacted, Result, Schema, type SchemaAST, SchemaIssue } from "effect"
import { ValidationError, type ValidationIssue } from "effect-repository"
import { type Decoded, decodeOver, type Matching } from "#secrets"
import type { Plain } from "../query/rules.ts"
import type { Body, Key, Nested } from "./body.ts"
import { isTooDeep } from "./readJson.ts"
import type { Codec } from "./variants.ts"

const maxIssues = 100

const format = SchemaIssue.makeFormatterStandardSchemaV1()

const leavesOf = (value: unknown): Array<string> => {
  if (Redacted.isRedacted(value)) return leavesOf(Redacted.value(value))
  if (Predicate.isObjectOrArray(value)) return Object.values(value).flatMap(leavesOf)
  return value === "" || Predicate.isNullish(value) ? [] : [String(value)]
}

const quotedForms: Readonly<Record<string, string>> = {
  decimal: '; send a decimal in quotes, such as "4.50"',
  bigint: '; send a bigint in quotes, such as "42"'
}

const adviceFor = (field: Key["field"], given: unknown, message: string): string =>
  (Predicate.isNumber(given) && message.startsWith("Expected string") && field && quotedForms[field.column.type]) || ""

/** A check of the user's own may quote the value. In JSON nothing marks a secret, so any part may be one. */
const issuesOf = (error: Schema.SchemaError, { name, field, secret }: Key, given: unknown): Array<ValidationIssue> => {
  const issues = format(error.issue).issues.slice(0, maxIssues)
  const leaves = secret || field?.secrets === "some" ? leavesOf(given) : []
  return issues.map(({ path = [], message }) => ({
    // The keys of a secret record are secret too.
    field: field?.secrets === "all" ? name : path.map(String).join("."),
    message: leaves.some((leaf) => message.includes(leaf))
      ? "Invalid value"
      : message + adviceFor(field, given, message)
  }))
}

type Run = (codec: Codec, input: Plain, options: SchemaAST.ParseOptions) => Result.Result<unknown, Schema.SchemaError>

const decoding: Run = (codec, input, options) => Schema.decodeUnknownResult(codec)(input, options)
const encoding: Run = (codec, input, options) => Schema.encodeUnknownResult(codec)(input, options)

const convertKey = (run: Run, key: Key, value: unknown, disableChecks: boolean): Decoded =>
  Result.mapBoth(run(key.codec, { [key.name]: value }, { errors: "all", disableChecks }), {
    // A key that was given says something, even where its schema encodes "nothing" by leaving it out.
    onSuccess: (output) => (output as Plain)[key.name] ?? null,
    onFailure: (error) => issuesOf(error, key, value)
  })

const matching: Matching = {
  edits: true,
  ambiguous: "Cannot tell which stored items these are: send their secrets, or change one item at a time"
}

/** Stands in the data for a partly secret field, which cannot be decoded until the stored row is known. */
class Pending {
  readonly decode: (stored: Plain | undefined) => Decoded

  constructor(key: Key, json: unknown, lenient: boolean) {
    const decode = (value: unknown): Decoded =>
      Result.orElse(convertKey(decoding, key, value, false), (issues) =>
        lenient && key.rechecked
          ? Result.mapError(convertKey(decoding, key, value, true), () => issues)
          : Result.fail(issues)
      )
    this.decode = (stored) =>
      stored === undefined
        ? decode(json)
        : decodeOver(key.field!, { ...key.encoding!, decode }, json, stored[key.name], matching)
  }
}

export interface Conversion {
  /** The row's position in a bulk write. */
  readonly index?: number | undefined
  /** Leaves to the repository what its pipes might correct, unless the body is refused in any case. */
  readonly lenient: boolean
  /** Whether the data may go over a stored row. If so, pass it through `resolvePending` before it is written. */
  readonly overwrites?: boolean | undefined
  /** Whether the write goes through `keepingChildSecrets`, with effect. */
  readonly keepsChildSecrets?: boolean | undefined
}

interface Outcome {
  readonly output: unknown
  readonly issues: ReadonlyArray<ValidationIssue>
}

const refusedAt = (field: string, message: string): Outcome => ({ output: undefined, issues: [{ field, message }] })

const convertItem = (nested: Nested, path: string, item: unknown, run: Run, conversion: Conversion): Outcome => {
  const { bareKey } = nested
  if (bareKey !== undefined && !Predicate.hasProperty(item, bareKey.name)) {
    return Result.match(convertKey(run, bareKey, item, false), {
      onSuccess: (output) => ({ output, issues: [] }),
      onFailure: ([{ message }]) => refusedAt(path, message)
    })
  }
  if (!Predicate.isObject(item)) return refusedAt(path, "Expected an object")
  const body = nested.bodyFor(item)
  const data = run === encoding ? nested.sendable(item) : item
  const { output, issues } = pass(
    body,
    data,
    run,
    { ...conversion, overwrites: body.partial && run === decoding },
    conversion.lenient
  )
  // `HttpStore` cannot tell another repository's placeholder from a new secret.
  const isUnsafe = (name: string) =>
    run === encoding
      ? body.partial && (body.keys.get(name)!.field?.secrets ?? "none") !== "none"
      : output[name] instanceof Pending && !conversion.keepsChildSecrets
  const message = "Holds a secret, so it cannot be changed through its parent here; leave the field out"
  const all = [
    ...issues,
    ...Object.keys(output)
      .filter(isUnsafe)
      .map((field) => ({ field, message }))
  ]
  return { output, issues: all.map((issue) => ({ ...issue, field: `${path}.${issue.field}` })) }
}

const convertNested = (nested: Nested, name: string, value: unknown, run: Run, conversion: Conversion): Outcome => {
  if (!nested.many)
    return value === null ? { output: null, issues: [] } : convertItem(nested, name, value, run, conversion)
  if (!Array.isArray(value)) return refusedAt(name, "Expected a list")
  const output: Array<unknown> = []
  const issues: Array<ValidationIssue> = []
  for (let i = 0; i < value.length && issues.length < maxIssues; i++) {
    const item = convertItem(nested, `${name}[${i}]`, value[i], run, conversion)
    output.push(item.output)
    issues.push(...item.issues.slice(0, maxIssues))
  }
  return { output, issues }
}

const pass = (
  { keys, ignored, partial }: Body,
  data: Plain,
  run: Run,
  conversion: Conversion,
  lenient: boolean
): Outcome & { readonly output: Plain } => {
  const output: Record<string, unknown> = {}
  let issues: Array<ValidationIssue> = []
  for (const [name, key] of keys) {
    const deferred = lenient && key.rechecked
    if (!Object.hasOwn(data, name)) {
      if (key.required && (partial || !deferred)) issues.push({ field: name, message: "Missing key" })
      else if (key.omitted !== undefined) output[name] = key.omitted
    } else if (isTooDeep(data[name])) {
      issues.push({ field: name, message: "Expected a value that is nested less deeply" })
    } else if (key.nested !== undefined) {
      const result = convertNested(key.nested, name, data[name], run, { ...conversion, lenient })
      output[name] = result.output
      issues = issues.concat(result.issues)
    } else if (conversion.overwrites && key.encoding !== undefined) {
      output[name] = new Pending(key, data[name], conversion.lenient)
    } else {
      const result = convertKey(run, key, data[name], deferred)
      if (Result.isFailure(result)) issues = issues.concat(result.failure)
      else output[name] = result.success
    }
  }
  for (const name of Object.keys(data)) {
    if (!keys.has(name) && !ignored?.has(name)) {
      issues.push({ field: name.slice(0, 64), message: "Cannot be written over HTTP" })
    }
  }
  return { output, issues }
}

type Converted = Result.Result<Plain, ValidationError>

const rejected = (table: string, issues: ReadonlyArray<ValidationIssue>, index: number | undefined): Converted =>
  Result.fail(new ValidationError({ table, issues: issues.slice(0, maxIssues), index }))

type Convert = (body: Body, data: unknown, conversion: Conversion) => Converted

const convert =
  (run: Run): Convert =>
  (body, data, conversion) => {
    const { index, lenient } = conversion
    if (!Predicate.isObject(data)) return rejected(body.table, [{ field: "", message: "Expected an object" }], index)
    const strict = pass(body, data, run, conversion, false)
    const { output, issues } = lenient && strict.issues.length > 0 ? pass(body, data, run, conversion, true) : strict
    return issues.length === 0 ? Result.succeed(output) : rejected(body.table, strict.issues, index)
  }

/** Only the keys that were given come out, so the repository's own defaults apply to the rest. */
export const decodeBody: Convert = convert(decoding)

export const encodeBody: Convert = convert(encoding)

export const hasPending = (data: Plain): boolean => Object.values(data).some((value) => value instanceof Pending)

/** Finishes the decoding of data. `stored` is the row that it updates, if there is one. */
export const resolvePending = (table: string, data: Plain, stored: Plain | undefined): Converted => {
  const output = { ...data }
  const issues: Array<ValidationIssue> = []
  for (const [name, value] of Object.entries(data)) {
    if (!(value instanceof Pending)) continue
    const result = value.decode(stored)
    if (Result.isFailure(result)) issues.push(...result.failure)
    else if (result.success === undefined) delete output[name]
    else output[name] = result.success
  }
  return issues.length === 0 ? Result.succeed(output) : rejected(table, issues, undefined)
}
