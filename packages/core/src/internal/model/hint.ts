/** What `Column` records on a schema, and how it is found again under unions and wrappers. */
import { type Schema, SchemaAST } from "effect"
import type { Column } from "../../Store.ts"

export type Role = "identity" | "createdAt" | "updatedAt" | "deletedAt" | "version"

export interface Hint extends Pick<Column, "format" | "unsigned" | "zeroDate"> {
  readonly role?: Role
  /** For a version: it guards every write of a row in hand. */
  readonly strict?: true
  readonly precision?: number
  readonly scale?: number
  readonly json?: true
  readonly defaulted?: true
  /** The database's default, as a value of the model. */
  readonly default?: unknown
}

const key = "~effect-repository/column"

export const hint = <S extends Schema.Top>(schema: S, added: Hint): S =>
  schema.annotate({ [key]: { ...hintOf(schema.ast), ...added } }) as S

interface Representation {
  readonly id: string
  readonly payload: unknown
}

const representation = (annotations: Schema.Annotations.Annotations | undefined): Representation | undefined =>
  annotations?.["representation"] as Representation | undefined

/** The name of one of Effect's own declared types, such as `"Option"` or `"BigDecimal"`. */
export const declared = (ast: SchemaAST.AST): string | undefined =>
  SchemaAST.isDeclaration(ast) ? representation(ast.annotations)?.id.replace("effect/schema/", "") : undefined

/** The node, and every alternative that a union, an `Option` or a `Redacted` holds. */
export const nodes = (ast: SchemaAST.AST): Array<SchemaAST.AST> => {
  if (SchemaAST.isUnion(ast)) return [ast, ...ast.types.flatMap(nodes)]
  const name = declared(ast)
  return name === "Option" || name === "Redacted"
    ? [ast, ...(ast as SchemaAST.Declaration).typeParameters.flatMap(nodes)]
    : [ast]
}

export const flatten = (checks: ReadonlyArray<SchemaAST.Check<never>> = []): Array<SchemaAST.Check<never>> =>
  checks.flatMap((check) => (check._tag === "FilterGroup" ? [check, ...flatten(check.checks)] : [check]))

/** One of Effect's own checks on the node, by a name such as `"isInt"`. */
export const checkOf = (ast: SchemaAST.AST, name: string): Representation | undefined =>
  flatten(ast.checks)
    .map((check) => representation(check.annotations))
    .find((found) => found?.id === `effect/schema/${name}`)

// An annotation lands on the schema's last check, when it has one.
export const hintOf = (ast: SchemaAST.AST): Hint =>
  Object.assign(
    {},
    ...[...nodes(SchemaAST.toEncoded(ast)), ...nodes(ast)].flatMap((node) =>
      [node, ...flatten(node.checks)].map((holder) => holder.annotations?.[key])
    )
  )
