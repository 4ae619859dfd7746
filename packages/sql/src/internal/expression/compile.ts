/** Compiles a computed column into SQL. */
import type { Store } from "effect-repository"
import type { Scope } from "../scope.ts"

/** The rest of the compiler, which calls `expressionOf` in turn. */
export interface Compiler {
  readonly refOf: (scope: Scope, column: Store.Column) => string
  readonly conditionOf: (scope: Scope, filter: Store.Filter) => string
  /** ` ORDER BY …`, or nothing. */
  readonly orderOf: (scope: Scope, sorts: ReadonlyArray<Store.Sort>) => string
  /** `FROM … WHERE …` for the rows that are related to the scope's row, with no order or limit, and their scope. */
  readonly sourceOf: (scope: Scope, related: Store.Related) => { readonly sql: string; readonly inner: Scope }
}

export const expressionOf = (compiler: Compiler, scope: Scope, { expression }: Store.Computed): string =>
  `(SELECT COUNT(*) ${compiler.sourceOf(scope, (expression as Store.Subquery).related).sql})`

/** SQL that is true where the boolean column is true. Elsewhere it may be NULL. */
export const testOf = (compiler: Compiler, scope: Scope, computed: Store.Computed): string =>
  expressionOf(compiler, scope, computed)
