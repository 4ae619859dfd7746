/**
 * A callback of `compute` runs for each query, and nearly always gives what it gave before. It then gets the same
 * fields again, and with them whatever was compiled for those: the selection, its signature and the store's SQL.
 */
import type { Definition } from "../model/definition.ts"
import type { Field } from "../model/field.ts"
import { isPlain } from "../query/check.ts"
import { isTable } from "../query/parts.ts"
import type { Term } from "./term.ts"

export type Named = ReadonlyArray<readonly [name: string, term: Term]>

/** Plain data is compared member by member, and a table or anything else by identity. */
const isSame = (a: unknown, b: unknown): boolean => {
  if (Object.is(a, b)) return true
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => isSame(item, b[i]))
  if (!isPlain(a) || !isPlain(b) || isTable(a)) return false
  for (const key in a) if (!isSame(a[key], b[key])) return false
  for (const key in b) if (!(key in a)) return false
  return true
}

const sameTerms = (known: Named, given: Named): boolean =>
  known.length === given.length &&
  known.every(([name, term], i) => {
    const [otherName, other] = given[i]
    return (
      name === otherName &&
      term.valueType === other.valueType &&
      term.sensitive === other.sensitive &&
      isSame(term.expression, other.expression)
    )
  })

const latest = new WeakMap<object, { definition: Definition; terms: Named; fields: ReadonlyArray<Field> }>()

export const reusing = (
  compute: object,
  definition: Definition,
  terms: Named,
  make: () => ReadonlyArray<Field>
): ReadonlyArray<Field> => {
  const known = latest.get(compute)
  if (known?.definition === definition && sameTerms(known.terms, terms)) return known.fields
  const fields = make()
  latest.set(compute, { definition, terms, fields })
  return fields
}
