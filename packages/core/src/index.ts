/**
 * Repositories, pipes, criteria and transactions. A Layer from `effect-repository/sql` or
 * `effect-repository/memory` supplies the store beneath them.
 */
export * as Aggregate from "./Aggregate.ts"
export * as Column from "./Column.ts"
export * as Criteria from "./Criteria.ts"
export * from "./Errors.ts"
export * as Expr from "./Expr.ts"
export * as OnChange from "./OnChange.ts"
export * as Pipe from "./Pipe.ts"
export * as Pipes from "./Pipes.ts"
export * as Query from "./Query.ts"
export * as Relation from "./Relation.ts"
export * as Repository from "./Repository.ts"
export * as Row from "./Row.ts"
export * as Store from "./Store.ts"
export * as StoreValue from "./StoreValue.ts"
export * as Tenant from "./Tenant.ts"
export * as Transaction from "./Transaction.ts"
