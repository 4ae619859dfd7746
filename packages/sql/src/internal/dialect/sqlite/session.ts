/** Transactions and failures on SQLite. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { partsOf } from "../names.ts"
import { type DriverError, rules, type SessionDialect, type Violation } from "../session.ts"
import { positional } from "../statement.ts"

const violationOf = ({ message }: DriverError, table: Store.Table): Violation | undefined => {
  const [, kind, list = ""] =
    /(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed(?:: (.*))?/s.exec(String(message)) ?? []
  const columns = `, ${list}`.split(`, ${partsOf(table)[1]}.`).slice(1)
  if (kind === "UNIQUE") return { _tag: "Unique", columns }
  if (kind === "FOREIGN KEY") return { _tag: "ForeignKey" }
  return kind === undefined
    ? undefined
    : { _tag: "Invalid", column: columns[0], message: kind === "CHECK" ? rules.check : rules.required }
}

export const session = (): SessionDialect => ({
  system: "sqlite",
  flavour: Effect.succeed("sqlite"),
  finish: positional,
  unpreparedWhenLarge: true,

  maxParams: 32_000,
  affected: (raw: { changes: number | bigint }) => Number(raw.changes),
  // Every transaction is serializable.
  begin: () => undefined,
  conflictEndsTransaction: false,
  violation: (cause, table) => Effect.succeed(violationOf(cause, table))
})
