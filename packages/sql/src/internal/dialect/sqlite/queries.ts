/** Selects, updates and deletes on SQLite. */
import { doubleQuoted as quote } from "../names.ts"
import { type QueryDialect, tuplesAsJson } from "../queries.ts"
import { param } from "../statement.ts"

export const queries: QueryDialect = {
  name: "sqlite",
  quote,
  count: (params, value) => param(params, BigInt(value)),
  // A transaction already holds the whole database.
  lock: () => "",
  returning: true,
  deletesAtOnce: false,
  readsWrittenTable: true,
  writesInWith: false,
  lateral: false,
  fence: " LIMIT -1 OFFSET 0",
  // As an SQL value, `true` is the number 1.
  includes: (params, _, ref, item) => {
    const test = /^(true|false)$/.test(item)
      ? `_item.type = ${param(params, item)}`
      : `_item.type IN ('text', 'integer', 'real') AND _item.atom = (${param(params, item)} ->> '$')`
    return `EXISTS (SELECT 1 FROM json_each(${ref}) AS _item WHERE ${test})`
  },
  tuples: (params, _, keys) => ({
    from: `json_each(${param(params, tuplesAsJson(keys))}) AS _k`,
    values: keys.columns.map((_, i) => `(_k.value ->> ${i})`),
    position: "_k.key"
  }),
  // Otherwise SQLite may read the JSON again for each row of the table.
  tupleJoin: "CROSS JOIN"
}
