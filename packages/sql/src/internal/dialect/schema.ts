/** What differs in DDL. */
import type { Store } from "effect-repository"
import type { SqlClient } from "effect/sql"
import type { Query } from "./statement.ts"

export interface SchemaDialect {
  readonly quote: (name: string) => string
  readonly hasTable: (sql: SqlClient.SqlClient, table: Store.Table) => Query<boolean>
  /** Whether DDL rolls back. */
  readonly transactional: boolean
  /** Whether a foreign key may name a table that is made later, and has to stay within its schema. */
  readonly looseReferences: boolean
  readonly type: (column: Store.Column, table: Store.Table) => string
  /** The whole definition of the generated key, after its name. */
  readonly identity: string
  /** A unique set over the rows in which `whereNull` is NULL: clauses for the table, or statements after it. */
  readonly partialUnique: (table: Store.Table, name: string, unique: Store.Unique) => Additions
  readonly index: (table: Store.Table, name: string, columns: ReadonlyArray<Store.Column>) => Additions
}

export interface Additions {
  readonly clauses?: ReadonlyArray<string>
  readonly statements?: ReadonlyArray<string>
}
