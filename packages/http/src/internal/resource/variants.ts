/** The JSON variants of a model, and the schema of a row in a response. */
import { Schema } from "effect"
import { Relation, Repository } from "effect-repository"
import { VariantSchema } from "effect/schema"

export type Codec = Schema.Codec<unknown, unknown>

export type Variant = "insert" | "update" | "json" | "jsonCreate" | "jsonUpdate"

/** A `Schema.Struct` has no variants of its own, but its fields from `Column` do. */
export const variantOf = ({ model }: Repository.Description, variant: Variant): Map<string, Codec> => {
  const declared = VariantSchema.isStruct(model) ? VariantSchema.fields(model) : (model as Schema.Struct<{}>).fields
  return new Map(
    Object.entries<unknown>(declared).flatMap(([name, field]) => {
      const schema = VariantSchema.isField(field) ? field.schemas[variant] : field
      return schema === undefined ? [] : [[name, schema as Codec] as const]
    })
  )
}

/** Whether a response can hold related rows under this name, and not just their count. */
export const readsRows = (include: NonNullable<Relation.Description["include"]>, name: string): boolean =>
  Object.hasOwn(include, name) && Relation.describe(include[name]).gives !== "count"

const relationSchema = (relation: Relation.Relation<unknown, unknown, unknown, unknown>): Codec => {
  const { gives, target, select, include, compute } = Relation.describe(relation)
  if (gives === "count") return Schema.Int
  const row = rowSchema(Repository.describe(target, compute), include, select)
  return gives === "one" ? Schema.NullOr(row) : Schema.Array(row)
}

/** Encoding with it drops every key that it does not list, so nothing sensitive gets out at any depth. */
export const rowSchema = (
  description: Repository.Description,
  include: Relation.Description["include"] = {},
  select?: ReadonlyArray<string>
): Codec => {
  const json = variantOf(description, "json")
  const fields = description.fields
    .filter(({ name, secrets }) => secrets !== "all" && (select?.includes(name) ?? true))
    .map(({ name, secrets, publicSchema, computed }) => {
      // A write gives its row without the computed fields.
      const schema = computed ? Schema.optionalKey(publicSchema!) : secrets === "some" ? publicSchema : json.get(name)
      return [name, schema as Codec] as const
    })
  const related = Object.entries(include).map(
    ([name, relation]) => [name, Schema.optionalKey(relationSchema(relation))] as const
  )
  const all = Object.fromEntries([...fields, ...related])
  // A struct with no fields would let any object through as it is.
  return Schema.Struct(Object.keys(all).length > 0 ? all : { _: Schema.optionalKey(Schema.Never) })
}
