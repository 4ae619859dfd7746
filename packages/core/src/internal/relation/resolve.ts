/** Checks a relation against the repositories at its ends, and finds those repositories in the context. */
import { Context, Effect } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { Value } from "../../Store.ts"
import type { Decoded } from "../model/decode.ts"
import { type Definition, definitionOf } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { comparable, fieldNamed, optionsOf, type Plain, refuse } from "../query/check.ts"
import { Term } from "../query/term.ts"
import type { Trashed } from "../view.ts"
import { Link, type LinkOptions } from "./link.ts"

/** A repository, and the field by which a relation reaches it. */
export interface End {
  readonly service: Context.Key<unknown, unknown>
  readonly definition: Definition
  readonly field: Field
}

export interface Resolved {
  readonly gives: LinkOptions["gives"]
  readonly own: Field
  readonly other: End
  /** Its `field` refers to the parent, and `to` to the related row. */
  readonly pivot: (End & { readonly to: Field }) | undefined
  readonly trashed: Trashed | undefined
  readonly query: Plain
}

/** What relations call on the other repository, which may be hand-written or a mock. */
export interface Related {
  readonly all: (query: unknown) => Effect.Effect<Array<Decoded>, unknown>
  readonly aggregate: (query: unknown) => Effect.Effect<Array<Decoded>, unknown>
  readonly insertMany: (rows: ReadonlyArray<unknown>) => Effect.Effect<number, unknown>
  readonly deleteWhere: (where: unknown) => Effect.Effect<number, unknown>
  readonly withTrashed: () => Related
  readonly onlyTrashed: () => Related
}

const keyField = (definition: Definition, name: string | undefined): Field => {
  if (name !== undefined) return comparable(definition, fieldNamed(definition, name))
  if (definition.key.length > 1) refuse(definition, "a relation joins on one field, so name it with ownKey or otherKey")
  return definition.key[0]
}

const endOf = (parent: Definition, service: unknown, field: string | undefined): End => {
  const definition = definitionOf(service) ?? refuse(parent, "a relation needs the class of a repository")
  return { service: service as End["service"], definition, field: keyField(definition, field) }
}

const joinable = (parent: Definition, a: Field, b: Field): void => {
  if (a.column.type !== b.column.type) {
    refuse(parent, `a relation cannot join "${a.name}" (${a.column.type}) with "${b.name}" (${b.column.type})`)
  }
}

const options = ["where", "orderBy", "limit", "offset", "select", "include", "trashed"]

export const resolve = (parent: Definition, relation: unknown): Resolved => {
  if (!(relation instanceof Link)) return refuse(parent, "a relation must be made by Relation")
  const { gives, target, ownKey, otherKey, pivot: through } = relation.options
  const { trashed, ...query } = optionsOf(parent, relation.options.query, options)
  if (trashed !== undefined && trashed !== "with" && trashed !== "only") {
    return refuse(parent, '`trashed` must be "with" or "only"')
  }
  const own = keyField(parent, ownKey)
  const other = endOf(parent, target, otherKey)
  const from = through && endOf(parent, through.through, through.from)
  const pivot = from && { ...from, to: keyField(from.definition, through.to) }
  joinable(parent, own, (pivot ?? other).field)
  if (pivot !== undefined) joinable(parent, pivot.to, other.field)
  return { gives, own, other, pivot, trashed, query }
}

export const repositoryOf = (end: End, trashed?: Trashed): Effect.Effect<Related, InvalidQuery> =>
  Effect.withFiber((fiber) => {
    const found = Context.getOrUndefined(fiber.context, end.service) as Related | undefined
    if (found !== undefined) {
      return Effect.succeed(trashed === "with" ? found.withTrashed() : trashed === "only" ? found.onlyTrashed() : found)
    }
    const { name, table } = end.definition
    return Effect.fail(new InvalidQuery({ table: table.name, reason: `a relation needs ${name}; provide its Layer` }))
  })

/** The criterion "this field holds one of these stored values", and any other that is given. */
export const holding = (field: Field, stored: ReadonlyArray<Value>, also?: unknown): unknown => {
  // A value that the field's schema refuses cannot be in a readable row.
  const values = stored.map(field.decode).filter((value) => !(value instanceof Invalid))
  const listed = { [field.name]: new Term({ _tag: "OneOf", values }) }
  return also === undefined ? listed : new Term({ _tag: "And", parts: [listed, also] })
}

/** The stored form of a field of a row that a repository gave. */
export const storedIn = (row: Decoded, field: Field): Value => {
  const value = field.operand(row[field.name] ?? null)
  return value instanceof Invalid ? null : value
}

/** For a many-to-many relation, the criterion "this pivot row leads to a related row that the relation admits". */
export const leadsOnward = ({ other, pivot, trashed, query }: Resolved): Term => {
  const relation = new Link({
    gives: "one",
    target: other.service,
    ownKey: pivot!.to.name,
    otherKey: other.field.name,
    query: { where: query["where"], trashed }
  })
  return new Term({ _tag: "Has", relation })
}
