/**
 * Keeps an expression's SQL flat. Before 3.46, and so on libSQL, the parser has room for only a few nested subqueries.
 * Each goes into one `WITH` list instead. SQLite reads such an entry where it is used, so it sees the same names, and
 * is worked out only when it is needed.
 */

/** The entries of the expression that is being built. */
let entries: Array<string> | undefined

/** Gives SQL that stands alone. */
export const enclose = (build: () => string): string => {
  const outer = entries
  const own: Array<string> = (entries = [])
  try {
    const sql = build()
    return own.length === 0 ? sql : `(WITH ${own.join(", ")} SELECT ${sql})`
  } finally {
    entries = outer
  }
}

/** The one value of a `SELECT`. */
export const subquery = (select: string): string => {
  if (entries === undefined) return `(${select})`
  const name = `_e${entries.length}`
  entries.push(`${name} AS NOT MATERIALIZED (${select})`)
  return `(SELECT * FROM ${name})`
}
