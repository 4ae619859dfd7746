/** Transactions and failures on SQLite. It has one language, and gives a constraint's columns only in its message. */
import { Effect } from "effect"
import type { Store } from "effect-repository"
import { partsOf } from "../names.ts"
import { type DriverError, rules, type SessionDialect, type Violation } from "../session.ts"
import { positional } from "../statement.ts"

/** Some drivers append the result code. */
const textOf = ({ message }: DriverError): string => String(message).replace(/: SQLITE_[A-Z_]+(?: \(.*\))?$/, "")

const constraint = /^(?:\w+: )*(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed(?:: (.*))?/s

/** A check without a name is reported by its expression. */
const namedIn = (expression: string, table: Store.Table): Array<string> => {
  const words = expression.match(/'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|[\p{L}\p{N}_$]+/gu) ?? []
  const names = new Set(words.map((word) => word.replace(/^["`[]|["`\]]$/g, "").toLowerCase()))
  return table.columns.flatMap(({ name }) => (names.has(name.toLowerCase()) ? [name] : []))
}

const violationOf = (cause: DriverError, table: Store.Table): Violation | undefined => {
  const [, kind, list = ""] = constraint.exec(textOf(cause)) ?? []
  const columns = `, ${list}`.split(`, ${partsOf(table)[1]}.`).slice(1)
  if (kind === "UNIQUE") return { _tag: "Unique", columns }
  if (kind === "FOREIGN KEY") return { _tag: "ForeignKey", columns: [] }
  if (kind === "CHECK") return { _tag: "Invalid", columns: namedIn(list, table), message: rules.check }
  return kind === undefined ? undefined : { _tag: "Invalid", columns, message: rules.required }
}

/** These messages hold only names. Any other may come from a trigger or a function, which can quote a value. */
const aboutNames =
  /^(?:\w+: )*(?:no such |table \S+ has no column|cannot (?:INSERT|UPDATE|modify|commit|start)|database |unable to open|attempt to write|disk I\/O|too many|parser stack|Expression tree|statement too long|out of memory|not authorized|string or blob too big|LIKE or GLOB|[A-Z ]+ constraint failed)/

const redacted = (cause: DriverError): string =>
  aboutNames.test(textOf(cause))
    ? textOf(cause)
    : `${String(cause["errstr"] ?? cause["code"] ?? "SQLite error")}. The message is left out, as it may hold a sensitive value`

export const session: SessionDialect = {
  system: "sqlite",
  flavour: Effect.succeed("sqlite"),
  finish: positional,
  unpreparedWhenLarge: true,
  maxParams: 32_000,
  affected: (raw: { changes: number | bigint }) => Number(raw.changes),
  // Every transaction is serializable.
  begin: () => undefined,
  violation: (cause, table) => Effect.succeed(violationOf(cause, table)),
  redacted
}
