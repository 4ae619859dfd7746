/** What differs between databases. Each part is a file here, and a file of the same name in each database's folder. */
import type { ChangeLogDialect } from "./changeLog.ts"
import type { InsertDialect } from "./inserts.ts"
import type { QueryDialect } from "./queries.ts"
import type { SessionDialect } from "./session.ts"
import type { ValueDialect } from "./values.ts"

export interface Dialect extends ValueDialect, QueryDialect, InsertDialect, SessionDialect {
  /** Without this, `onChange` handlers write every log. */
  readonly changeLog?: ChangeLogDialect
}
