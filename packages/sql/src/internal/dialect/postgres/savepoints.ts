/** Finds the writes that no rule of a PostgreSQL table can refuse, and which therefore need no savepoint. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import type { Savepoints, Write } from "../session.ts"
import type { ColumnRules, TableRules, Tables } from "./tables.ts"

/** The types that hold every value of a field. */
const holds: Readonly<Record<Store.ColumnType, ReadonlyArray<string>>> = {
  text: ["text", "character varying", "character"],
  uuid: ["uuid", "text"],
  integer: ["bigint"],
  bigint: ["bigint"],
  float: ["double precision"],
  decimal: ["numeric"],
  boolean: ["boolean"],
  timestamp: ["timestamp with time zone", "timestamp without time zone"],
  date: ["date"],
  bytes: ["bytea"],
  json: ["jsonb", "json", "text"]
}

/** An index entry holds some 2,700 bytes, and may be of several columns. */
const maxIndexedLength = 200

const fits = (rules: ColumnRules, { type }: Store.Column, value: Store.Value): boolean => {
  if (value === null) return !rules.notNull
  if (rules.type === "integer") return type === "integer" && Math.abs(value as number) < 2 ** 31
  if (!holds[type].includes(rules.type)) return false
  if (typeof value !== "string" && !(value instanceof Uint8Array)) return true
  if (rules.indexed && value.length > maxIndexedLength) return false
  if (rules.modifier < 0) return true
  const declared = rules.modifier - 4
  if (type !== "decimal") return value.length <= declared
  // One digit is spared, for rounding.
  return String(value).split(".")[0].length < (declared >> 16) - (declared & 0xffff)
}

const canInsert = ({ columns }: TableRules, { table, rows, onConflict }: Store.Insert): boolean =>
  onConflict === undefined &&
  columns.every((rules) => {
    const position = table.columns.findIndex(({ name }) => name === rules.name)
    if (rules.constrained) return false
    const accepts = (value: Store.Value | undefined) => {
      if (rules.inKey) return value === undefined && rules.serial
      return value === undefined ? rules.hasDefault || !rules.notNull : fits(rules, table.columns[position], value)
    }
    if (position < 0) return accepts(undefined)
    for (let i = 0; i < rows.length; i++) {
      if ((i === 0 || rows[i][position] !== rows[0][position]) && !accepts(rows[i][position])) return false
    }
    return true
  })

const canAssign = ({ columns }: TableRules, assignment: Store.Assignment): boolean => {
  const { column } = assignment
  const rules = columns.find(({ name }) => name === column.name)
  if (rules === undefined || rules.inKey || rules.constrained || rules.referenced) return false
  if (assignment._tag === "ByKey") return assignment.cases.every(({ value }) => fits(rules, column, value))
  // A sum can still overflow, which is rare enough to cost a second attempt.
  return (assignment._tag === "Set" || assignment._tag === "Add") && fits(rules, column, assignment.value)
}

const canOmit = (rules: TableRules, write: Write): boolean => {
  if (!rules.plain) return false
  if ("rows" in write) return canInsert(rules, write)
  if ("set" in write) return write.set.every((assignment) => canAssign(rules, assignment))
  return rules.columns.every(({ referenced }) => !referenced)
}

const takesAnyLog = ({ plain, columns }: TableRules): boolean =>
  plain && !columns.some(({ constrained }) => constrained)

export const savepoints = ({ rulesOf, forget }: Tables): Savepoints => ({
  failureAborts: true,
  replaced: false,
  canOmit: (write) =>
    Effect.flatMapEager(rulesOf(write.table), (rules) => {
      if (!canOmit(rules, write)) return Effect.succeed(false)
      return write.log === undefined
        ? Effect.succeed(true)
        : Effect.mapEager(rulesOf(write.log.layout.target), takesAnyLog)
    }),
  forget
})
