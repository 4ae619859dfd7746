/** Adds and drops indexes and foreign keys on PostgreSQL, while the table is being written. */
import { Effect } from "effect"
import { foreignKey } from "../../createTable.ts"
import { freeName, isVariantOf, nameFor } from "../../generatedNames.ts"
import { type Action, ownIndex, type Planner, warnings } from "../../migration.ts"
import { partsOf, doubleQuoted as quote } from "../../names.ts"
import { type Index, type Reference, sameSet } from "../../schema.ts"
import { createIndex, postgresSchema } from "../schema.ts"
import { inspect, type LiveIndex, type LiveReference, type LiveTable } from "./catalog.ts"
import { alterTable } from "./columns.ts"

const isLike = ({ columns, unique, whereNull }: Index, live: LiveIndex): boolean => {
  const predicates: Array<string | null> =
    whereNull === undefined ? [null] : [whereNull, quote(whereNull)].map((name) => `(${name} IS NULL)`)
  return (
    live.constraint !== "p" &&
    live.unique === unique &&
    live.columns.length === columns.length &&
    columns.every((name, i) => (unique ? live.columns.includes(name) : live.columns[i] === name)) &&
    predicates.includes(live.predicate)
  )
}

const linksOf = (live: LiveTable, reference: Reference): Array<LiveReference> =>
  live.references.filter(({ columns, toParent }) => toParent && sameSet(columns, reference.columns))

const dropIndex = (path: string, concurrently: boolean): Action =>
  concurrently
    ? { sql: `DROP INDEX CONCURRENTLY IF EXISTS ${path}`, apart: "noTransaction" }
    : { sql: `DROP INDEX ${path}` }

export const constraints: Pick<Planner, "addIndex" | "dropIndex" | "addReference" | "dropReference"> = {
  addIndex: Effect.fnUntraced(function* (context, index) {
    const { after: table } = context
    const live = yield* inspect(context)
    const concurrently = context.live && !live.partitioned
    const begun = live.indexes.find((each) => isLike(index, each) && isVariantOf(index.name, each.name))
    const taken = context.predicted ? [] : yield* postgresSchema.takenNames(context.execute, table)
    const name = begun?.name ?? freeName(index.name, (each) => taken.includes(each) || live.constraints.includes(each))
    const [schema] = partsOf(table)
    const path = schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`
    const sql = createIndex(table, { ...index, name }, concurrently)
    // A failed build leaves an invalid index, which slows every write, and refuses some if it is unique.
    const build: Action = concurrently
      ? { sql, apart: "noTransaction", cleanUp: dropIndex(path, true) }
      : { sql, warning: warnings.blocks(table) }
    const isConstraint = index.unique && index.whereNull === undefined && !live.partitioned
    return [
      ...(begun === undefined ? [build] : begun.valid ? [] : [dropIndex(path, concurrently), build]),
      ...(isConstraint && !begun?.constraint
        ? [alterTable(table, `ADD CONSTRAINT ${quote(name)} UNIQUE USING INDEX ${quote(name)}`)]
        : [])
    ]
  }),

  dropIndex: Effect.fnUntraced(function* (context, index) {
    const live = yield* inspect(context)
    const found = ownIndex(
      index,
      live.indexes.filter((each) => isLike(index, each))
    )
    if (found === undefined) return []
    return found.constraint === null
      ? [dropIndex(found.path, context.live && !live.partitioned)]
      : [alterTable(context.after, `DROP CONSTRAINT ${quote(found.name)}`)]
  }),

  addReference: Effect.fnUntraced(function* (context, reference) {
    const { after: table } = context
    const live = yield* inspect(context, reference.parent)
    const wanted = nameFor(table.name, reference.columns, "fkey")
    const begun = linksOf(live, reference).find(({ name }) => context.resumed && isVariantOf(wanted, name))
    const name = quote(begun?.name ?? freeName(wanted, (each) => live.constraints.includes(each)))
    const add = `ADD CONSTRAINT ${name} ${foreignKey(postgresSchema, reference)}`
    if (!context.live || live.partitioned) return [{ ...alterTable(table, add), warning: warnings.blocks(table) }]
    const validate: Action = {
      ...alterTable(table, `VALIDATE CONSTRAINT ${name}`),
      apart: "ownTransaction",
      cleanUp: alterTable(table, `DROP CONSTRAINT ${name}`)
    }
    return begun === undefined ? [alterTable(table, `${add} NOT VALID`), validate] : [validate]
  }),

  dropReference: Effect.fnUntraced(function* (context, reference) {
    const links = linksOf(yield* inspect(context, reference.parent), reference)
    const wanted = nameFor(context.after.name, reference.columns, "fkey")
    const found = links.find(({ name }) => isVariantOf(wanted, name)) ?? links[0]
    return found === undefined ? [] : [alterTable(context.after, `DROP CONSTRAINT ${quote(found.name)}`)]
  })
}
