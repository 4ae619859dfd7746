/** Checks a relation against the repositories at its ends. */
import type { Context } from "effect"
import { classOf, type Definition, definitionOf } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { comparable, fieldNamed, isPlain, optionsOf, type Plain, quoted, refuse, wholeNumber } from "../query/check.ts"
import { Term } from "../query/term.ts"
import type { Trashed } from "../view.ts"
import { Link, type LinkOptions, type Names } from "./link.ts"

/** A repository, and the fields by which a relation reaches it. */
export interface End {
  readonly service: Context.Key<unknown, unknown>
  readonly definition: Definition
  readonly fields: ReadonlyArray<Field>
}

/** Its `fields` refer to the parent, and `to` to the related row. */
export interface Pivot extends End {
  readonly to: ReadonlyArray<Field>
}

export interface Resolved {
  readonly gives: LinkOptions["gives"]
  readonly own: ReadonlyArray<Field>
  readonly other: End
  readonly pivot: Pivot | undefined
  readonly distinct: boolean
  readonly trashed: Trashed | undefined
  /** The callback of the `compute` option. */
  readonly compute: unknown
  readonly limit: number | undefined
  readonly offset: number | undefined
  /** `where`, `orderBy`, `select` and `include`. */
  readonly query: Plain
}

const keyFields = (definition: Definition, names: Names | undefined): ReadonlyArray<Field> => {
  if (names === undefined) return definition.key
  const fields = [names].flat().map((name) => comparable(definition, fieldNamed(definition, name)))
  return fields.length > 0 ? fields : refuse(definition, "a relation joins on at least one field")
}

const endOf = (parent: Definition, service: unknown, names: Names | undefined): End => {
  const definition =
    definitionOf(service) ??
    definitionOf((service = classOf(service))) ??
    refuse(parent, "a relation needs the class of a repository, or a function that returns it")
  return { service: service as End["service"], definition, fields: keyFields(definition, names) }
}

const listed = (fields: ReadonlyArray<Field>): string =>
  fields.map(({ name, column }) => `"${name}" (${column.type})`).join(" and ")

const checkJoin = (parent: Definition, left: ReadonlyArray<Field>, right: ReadonlyArray<Field>): void => {
  if (left.length === right.length && left.every(({ column }, i) => column.type === right[i].column.type)) return
  const advice = left.length === right.length ? "" : "; name as many fields on each side, with ownKey or otherKey"
  refuse(parent, `a relation cannot join ${listed(left)} with ${listed(right)}${advice}`)
}

const options = ["where", "orderBy", "limit", "offset", "select", "include", "trashed", "compute"]
const pivotOptions = ["through", "from", "to", "distinct"]

const pivotOf = (parent: Definition, given: NonNullable<LinkOptions["pivot"]>): Pivot => {
  for (const key of isPlain(given) ? Object.keys(given) : []) {
    if (pivotOptions.includes(key)) continue
    const advice = [...options, "ownKey"].includes(key) ? "give it in the third" : `use ${pivotOptions.join(", ")}`
    refuse(parent, `${quoted(key)} is not an option of manyToMany's second argument; ${advice}`)
  }
  const from = endOf(parent, given.through, given.from)
  return { ...from, to: keyFields(from.definition, given.to) }
}

export const resolve = (parent: Definition, relation: unknown): Resolved => {
  if (!(relation instanceof Link)) return refuse(parent, "a relation must be made by Relation")
  const { gives, target, ownKey, otherKey, pivot: through } = relation.options
  const given = optionsOf(parent, relation.options.query, options)
  const { trashed, compute, limit: _limit, offset: _offset, ...query } = given
  if (trashed !== undefined && trashed !== "with" && trashed !== "only") {
    return refuse(parent, '`trashed` must be "with" or "only"')
  }
  const distinct = through?.distinct ?? false
  if (typeof distinct !== "boolean") return refuse(parent, "`distinct` must be true or false")
  const own = keyFields(parent, ownKey)
  const other = endOf(parent, target, otherKey)
  const pivot = through && pivotOf(parent, through)
  checkJoin(parent, own, (pivot ?? other).fields)
  if (pivot !== undefined) checkJoin(parent, pivot.to, other.fields)
  const limit = wholeNumber(parent, given, "limit", 0)
  const offset = wholeNumber(parent, given, "offset", 0)
  return { gives, own, other, pivot, distinct, trashed, compute, limit, offset, query }
}

/** Whether `belongsTo` made it. A `hasOne` has a limit. */
export const isParent = ({ gives, limit }: Resolved): boolean => gives === "one" && limit === undefined

export const namesOf = (fields: ReadonlyArray<Field>): Array<string> => fields.map(({ name }) => name)

/** For a many-to-many relation, the criterion "this pivot row leads to a related row that the relation admits". */
export const pivotCriteria = ({ other, pivot, trashed, compute, query }: Resolved): Term => {
  const relation = new Link({
    gives: "one",
    target: other.service,
    ownKey: namesOf(pivot!.to),
    otherKey: namesOf(other.fields),
    query: { where: query["where"], trashed, compute }
  })
  return new Term({ _tag: "Has", relation })
}
