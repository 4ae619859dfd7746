/** Changes columns and keys on MySQL. */
import { Effect } from "effect"
import { columnClause, nameList } from "../../createTable.ts"
import { type Action, type Context, foreignIndex, type Planner, refusal, warnings } from "../../migration.ts"
import { tableName, backQuoted as quote } from "../../names.ts"
import { changesType, columnOf, isWhole, sameValue } from "../../schema.ts"
import {
  clause,
  columnNamed,
  type ColumnText,
  hasClause,
  includesName,
  sameNames,
  withChanges,
  withNullability,
  withoutClauses
} from "../../tableText.ts"
import { literal } from "../literal.ts"
import type { MysqlSchema } from "../schema.ts"
import { alter, alterTable, modify, withType } from "./alter.ts"
import { inspect, isIndex, liveFlagOf } from "./catalog.ts"
import { withoutTrailingZeros } from "./values.ts"

/** `MODIFY` rounds without an error, so no write may come between the checks and the change. */
const underLock = ({ after, checks }: Context, actions: ReadonlyArray<Action>): Array<Action> => [
  { sql: `LOCK TABLES ${tableName(quote, after)} WRITE` },
  ...checks,
  ...actions,
  { sql: "UNLOCK TABLES" }
]

/** Rows that hold NULL in a key that is now counted get the next numbers, in the order of the old key. */
const numberRows = ({ before, after }: Context): Array<Action> => {
  if (!columnOf(after, after.key[0]).identity) return []
  const [table, key, last] = [tableName(quote, after), quote(after.key[0]), "@effect_repository_last_id"]
  return [
    { sql: `SET ${last} = (SELECT GREATEST(COALESCE(MAX(${key}), 0), 0) FROM ${table})` },
    {
      sql: `UPDATE ${table} SET ${key} = (${last} := ${last} + 1) WHERE ${key} IS NULL ORDER BY ${nameList(quote, before.key)}`
    }
  ]
}

export const columns = (
  schema: MysqlSchema
): Pick<Planner, "addColumn" | "alterColumn" | "renameColumn" | "dropColumn" | "changeKey"> => ({
  addColumn: Effect.fnUntraced(function* (context, column, fill) {
    const { after: table, checks } = context
    const exists = columnNamed(yield* inspect(schema, context), column.name) !== undefined
    if (exists && !context.resumed) return yield* refusal(`The database already has ${table.name}.${column.name}`)
    const add = alterTable(table, `ADD COLUMN ${columnClause(schema, table, { ...column, default: fill })}`)
    const setDefault = sameValue(fill, column.default)
      ? []
      : [alterTable(table, `MODIFY ${columnClause(schema, table, column)}`)]
    return exists ? setDefault : [...checks, add, ...setDefault]
  }),

  alterColumn: Effect.fnUntraced(function* (context, from, to, fill) {
    const { after: table, checks } = context
    const live = yield* inspect(schema, context)
    const found = columnNamed(live, to.name)
    if (found === undefined) return yield* refusal(`The database has no column ${table.name}.${to.name}`)
    const retypes =
      changesType(from, to) &&
      !(isWhole(from) && isWhole(to) && !from.unsigned === !to.unsigned && /^bigint/i.test(found.type))
    const typed = retypes ? withType(found, schema.type(to, table)) : found
    const final = withChanges(schema, typed, from, to)
    const ref = quote(to.name)
    const update = (value: string, where: string): Action => ({
      sql: `UPDATE ${tableName(quote, table)} SET ${ref} = ${value} WHERE ${ref} ${where}`,
      warning: warnings.blocks(table)
    })
    const filling = fill === undefined ? [] : [update(literal(to, fill), "IS NULL")]
    if (!retypes) {
      return [
        ...checks,
        ...filling,
        ...(yield* alter(schema, context, live, { columns: final === found ? [] : [final] }))
      ]
    }
    const isPadded = from.type === "decimal" && from.scale === undefined && to.type === "text"
    // The fill has the new type, so the column stays nullable until then.
    const first = fill === undefined ? final : withNullability(final, true)
    const around = (own: Action) =>
      underLock(context, [
        own,
        ...(isPadded ? [update(withoutTrailingZeros(ref), "LIKE '%.%'")] : []),
        ...(fill === undefined ? [] : [...filling, alterTable(table, modify(final))])
      ])
    return yield* alter(schema, context, live, { columns: [first], around })
  }),

  renameColumn: Effect.fnUntraced(function* (context, from, to) {
    const live = yield* inspect(schema, context)
    if (
      context.resumed &&
      live.columns.some(({ name }) => name === to) &&
      !live.columns.some(({ name }) => name === from)
    ) {
      return []
    }
    const flag = liveFlagOf(live, from)
    // MySQL renames a column that a generated one reads only together with a new definition of that one.
    const follows = flag === undefined ? [] : [`MODIFY ${schema.liveFlag(flag.name, to)}`]
    return [alterTable(context.after, `RENAME COLUMN ${quote(from)} TO ${quote(to)}`, ...follows)]
  }),

  dropColumn: Effect.fnUntraced(function* (context, column) {
    const live = yield* inspect(schema, context)
    if (context.resumed && columnNamed(live, column) === undefined) return []
    const shared = live.constraints.find(
      (each) => isIndex(each) && each.columns.length > 1 && includesName(each.columns, column)
    )
    if (shared !== undefined) return yield* foreignIndex(context.before, column, shared.name)
    return [alterTable(context.after, `DROP COLUMN ${quote(column)}`)]
  }),

  changeKey: Effect.fnUntraced(function* (context) {
    const { before, after } = context
    const live = yield* inspect(schema, context)
    const inline = live.columns.filter((column) => hasClause(column, "PRIMARY")).map(({ name }) => name)
    const primary = live.constraints.find(({ kind }) => kind === "PRIMARY")
    const current = primary?.columns ?? inline
    const columns = [...new Set([...before.key, ...after.key])].map((name): ColumnText => {
      const { nullable, identity } = columnOf(after, name)
      const plain = withNullability(withoutClauses(columnNamed(live, name)!, "AUTO_INCREMENT", "PRIMARY"), nullable)
      return identity ? { ...plain, clauses: [...plain.clauses, clause("AUTO_INCREMENT", "AUTO_INCREMENT")] } : plain
    })
    const moves = [
      ...(current.length > 0 ? ["DROP PRIMARY KEY"] : []),
      `ADD PRIMARY KEY (${nameList(quote, after.key)})`
    ]
    const changes = sameNames(current, after.key) ? [] : moves
    const around = (own: Action) => underLock(context, [...numberRows(context), own])
    return yield* alter(schema, context, live, { changes, columns, drops: primary, around })
  })
})
