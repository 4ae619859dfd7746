/** Writes the decimals in a row's JSON with all the places of their columns, as `"4.50"` for `"4.5"`. */
import { BigDecimal, Option, Predicate } from "effect"
import { Relation, Repository, StoreValue } from "effect-repository"
import type { Field, Plain } from "../query/rules.ts"

type Convert = (json: unknown) => unknown

/** An expression over a decimal of no declared size has this scale. */
const widestScale = 30

const hasScale = ({ column: { type, scale }, computed }: Field): boolean =>
  type === "decimal" && scale !== undefined && !(computed && scale >= widestScale)

const toScale =
  (scale: number | undefined): Convert =>
  (json) => {
    const value = Predicate.isString(json) && json !== "" ? BigDecimal.fromString(json) : Option.none()
    return Option.isSome(value) ? StoreValue.decimal(value.value, scale) : json
  }

const inRelation = (relation: Relation.Relation<unknown, unknown, unknown, unknown>): Convert => {
  const { target, compute, include } = Relation.describe(relation)
  const pad = decimalPadder(Repository.describe(target, compute), include)
  return (json) => (Array.isArray(json) ? json.map(pad) : Predicate.isObject(json) ? pad(json) : json)
}

export const decimalPadder = (
  { fields }: Repository.Description,
  include: Relation.Description["include"] = {}
): ((row: Plain) => Plain) => {
  const converters = [
    ...fields.filter(hasScale).map(({ name, column }) => [name, toScale(column.scale)] as const),
    ...Object.entries(include).map(([name, relation]) => [name, inRelation(relation)] as const)
  ]
  return (row) => {
    const padded = { ...row }
    for (const [name, convert] of converters) if (name in row) padded[name] = convert(row[name])
    return padded
  }
}
