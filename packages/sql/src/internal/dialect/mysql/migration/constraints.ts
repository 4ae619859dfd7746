/** Adds and drops indexes and foreign keys on MySQL. */
import { Effect } from "effect"
import { nameList, referenceClause } from "../../createTable.ts"
import { freeName, isVariantOf } from "../../generatedNames.ts"
import { ownIndex, type Planner, warnings } from "../../migration.ts"
import { backQuoted as quote } from "../../names.ts"
import { columnNamed, includesName, sameName, sameNames } from "../../tableText.ts"
import { liveFlagName, type MysqlSchema } from "../schema.ts"
import { alter, alterTable, withType } from "./alter.ts"
import { foreignKeyLike, indexesLike, inspect, liveFlagOf, typesOfParent } from "./catalog.ts"

export const constraints = (
  schema: MysqlSchema
): Pick<Planner, "addIndex" | "dropIndex" | "addReference" | "dropReference"> => ({
  addIndex: Effect.fnUntraced(function* (context, index) {
    const live = yield* inspect(schema, context)
    const { columns, unique, whereNull } = index
    if (context.resumed && indexesLike(live, index).some(({ name }) => isVariantOf(index.name, name))) {
      return yield* alter(schema, context, live, {})
    }
    const name = freeName(index.name, (each) => live.constraints.some((other) => sameName(other.name, each)))
    const add = (all: ReadonlyArray<string>) =>
      `ADD ${unique ? "UNIQUE " : ""}KEY ${quote(name)} (${nameList(quote, all)})`
    const addPartial = (tested: string) => {
      const present = liveFlagOf(live, tested)?.name
      const flag = present ?? freeName(liveFlagName, (each) => columnNamed(live, each) !== undefined)
      return [
        ...(present === undefined ? [`ADD COLUMN ${schema.liveFlag(flag, tested)}`] : []),
        add([...columns, flag])
      ]
    }
    const changes = whereNull === undefined ? [add(columns)] : addPartial(whereNull)
    const warning = changes.length > 1 ? warnings.rewrites(context.after) : undefined
    return [...context.checks, ...(yield* alter(schema, context, live, { changes, warning }))]
  }),

  dropIndex: Effect.fnUntraced(function* (context, index) {
    const live = yield* inspect(schema, context)
    const drops = ownIndex(index, indexesLike(live, index))
    const flag = index.whereNull === undefined ? undefined : liveFlagOf(live, index.whereNull)?.name
    const isLastUse =
      flag !== undefined && !live.constraints.some((each) => each !== drops && includesName(each.columns, flag))
    const changes = [
      ...(drops === undefined ? [] : [`DROP KEY ${quote(drops.name)}`]),
      ...(isLastUse ? [`DROP COLUMN ${quote(flag)}`] : [])
    ]
    const warning = isLastUse ? warnings.rewrites(context.after) : undefined
    return yield* alter(schema, context, live, { changes, drops, warning })
  }),

  addReference: Effect.fnUntraced(function* (context, reference) {
    const { after: table } = context
    const live = yield* inspect(schema, context)
    if (context.resumed && foreignKeyLike(live, reference) !== undefined) return []
    const types = yield* typesOfParent(schema, context, reference)
    const columns = types.map(([name, type]) => withType(columnNamed(live, name)!, type))
    return [
      ...context.checks,
      ...(yield* alter(schema, context, live, { columns })),
      { ...alterTable(table, `ADD ${referenceClause(schema, table, reference)}`), warning: warnings.rewrites(table) }
    ]
  }),

  dropReference: Effect.fnUntraced(function* (context, reference) {
    const { after: table } = context
    const live = yield* inspect(schema, context)
    const drops = foreignKeyLike(live, reference)
    // Where no index fits a foreign key, MySQL makes one, and names it after the key or its first column.
    const implicit = live.constraints.filter(
      ({ kind, name, columns }) =>
        kind === "KEY" &&
        sameNames(columns, reference.columns) &&
        includesName([drops?.name ?? "", columns[0]], name) &&
        !table.indexes.some((index) => sameNames(index.columns, columns))
    )
    const dropped = drops && [
      `DROP FOREIGN KEY ${quote(drops.name)}`,
      ...implicit.map(({ name }) => `DROP KEY ${quote(name)}`)
    ]
    return [...(dropped ? [alterTable(table, ...dropped)] : []), ...(yield* alter(schema, context, live, { drops }))]
  })
})
