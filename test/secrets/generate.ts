/** Random schemas with marked secrets, and a value for each. */
import { HashMap, Option, Redacted, Schema } from "effect"
import { Model } from "effect/schema"
import { inspect } from "node:util"
import type { Dice } from "../agreement/dice.ts"

export type Codec = Schema.Codec<unknown, unknown>

export interface Sample {
  readonly schema: Codec
  readonly value: unknown
  /** The secrets in the value, as a careless check would quote them. */
  readonly secrets: ReadonlyArray<string>
}

/** Every secret holds this text, and nothing else does. */
export const mark = "hunter2"

/** While `on`, each generated check fails with a message that quotes the secrets beneath it. */
export interface Checks {
  on: boolean
}

export const quoting = (checks: Checks, secrets: ReadonlyArray<string>) =>
  Schema.makeFilter(() => !checks.on || `Refused ${secrets.map((secret) => inspect(secret)).join(" and ")}`)

export const generate = (dice: Dice, checks: Checks, depth: number): Sample => {
  const text = `${mark}-${dice.between(100, 999)}${dice.pick(["", " é", '"', "\\"])}`
  const Text = Schema.String.check(quoting(checks, [text]))
  const leaf = (schema: unknown, value: unknown): Sample => ({ schema: schema as Codec, value, secrets: [text] })
  const model = () => {
    class Login extends Model.Class<Login>(`Login${dice.between(0, 1e9)}`)({
      user: Schema.String,
      pin: Model.Sensitive(Text)
    }) {}
    return leaf(Login, new Login({ user: "shown", pin: text }))
  }
  if (depth === 0) {
    return dice.pick([
      () => leaf(Schema.Redacted(Text), Redacted.make(text)),
      () => leaf(Schema.RedactedFromValue(Text), Redacted.make(text)),
      () => leaf(Schema.Redacted(Schema.Record(Schema.String, Text)), Redacted.make({ [text]: text })),
      model
    ])()
  }
  const { schema, value, secrets } = generate(dice, checks, depth - 1)
  const box = () => {
    class Box extends Schema.Class<Box>(`Box${dice.between(0, 1e9)}`)({ inner: schema }) {}
    return [Box, new Box({ inner: value })] as const
  }
  const [outer, wrapped] = dice.pick<() => readonly [unknown, unknown]>([
    () => [Schema.Struct({ label: Schema.String, inner: schema }), { label: "shown", inner: value }],
    () => [Schema.Struct({ inner: Schema.optional(schema) }), { inner: value }],
    () => [Schema.Struct({ inner: schema }).pipe(Schema.encodeKeys({ inner: "INNER" })), { inner: value }],
    box,
    () => [Schema.Array(schema), [value, value]],
    () => [Schema.Tuple([Schema.Int, schema]), [1, value]],
    () => [Schema.Record(Schema.String, schema), { a: value }],
    () => [Schema.Union([Schema.Struct({ other: Schema.Int }), Schema.Struct({ inner: schema })]), { inner: value }],
    () => [Schema.Struct({ inner: Schema.NullOr(schema) }), { inner: value }],
    () => [Schema.Array(Schema.Option(schema)), [Option.some(value)]],
    () => [Schema.Array(Schema.OptionFromNullOr(schema)), [Option.some(value), Option.none()]],
    () => [Schema.ReadonlyMap(Schema.String, schema), new Map([["a", value]])],
    () => [Schema.HashMap(Schema.String, schema), HashMap.make(["a", value])],
    () => [Schema.ReadonlySet(schema), new Set([value])],
    () => [Schema.Array(Schema.suspend(() => schema)), [value]],
    () => [Schema.fromJsonString(Schema.toCodecJson(Schema.Struct({ inner: schema }))), { inner: value }]
  ])()
  return { schema: (outer as Codec).check(quoting(checks, secrets)), value: wrapped, secrets }
}
