/** Optimistic locking. A stored NULL counts as version 0. */
import { Effect, Predicate } from "effect"
import { StaleVersion, type ValidationError } from "../../Errors.ts"
import type { Filter, Row } from "../../Store.ts"
import type { Definition } from "../model/definition.ts"
import { Invalid, invalid } from "../model/fit.ts"
import { hintOf } from "../model/hint.ts"
import * as F from "../query/filter.ts"
import { issuesOf, rejected } from "./encode.ts"

/** Whether the version also guards deleting, restoring and upserting. */
export const isStrict = ({ roles: { version } }: Definition): boolean =>
  version !== undefined && hintOf(version.schema.ast).strict === true

const unguarded = Effect.succeed(undefined)

/** The version that the first of these to have one gives: the data of a write, or a row in hand. */
export const expectedVersion = (
  definition: Definition,
  holders: ReadonlyArray<unknown>
): Effect.Effect<number | undefined, ValidationError> => {
  const { version } = definition.roles
  if (version === undefined) return unguarded
  const { name, column } = version
  const given = holders.map((holder) => (Predicate.hasProperty(holder, name) ? holder[name] : undefined))
  const first = given.find((value) => value !== undefined)
  if (first === undefined) return unguarded
  const stored = version.encode(first) ?? (column.nullable ? 0 : invalid("Expected a number"))
  if (stored instanceof Invalid) return Effect.fail(rejected(definition, issuesOf([name], stored)))
  return Effect.succeed(stored as number)
}

export const atVersion = ({ roles: { version } }: Definition, expected: number | undefined): Filter => {
  if (expected === undefined) return F.always
  const { column } = version!
  return F.or([F.equals(column, expected), expected === 0 && column.nullable ? F.isNull(column) : F.never])
}

const versionOf = ({ roles: { version } }: Definition, row: Row): number => (row[version!.index] as number | null) ?? 0

export const staleVersion = (definition: Definition, expected: number, row: Row): StaleVersion =>
  new StaleVersion({ table: definition.table.name, expected, actual: versionOf(definition, row) })

/** For a row that is locked. */
export const checkVersion = (
  definition: Definition,
  expected: number | undefined,
  row: Row
): Effect.Effect<void, StaleVersion> =>
  expected === undefined || expected === versionOf(definition, row)
    ? Effect.void
    : Effect.fail(staleVersion(definition, expected, row))
