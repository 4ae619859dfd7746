/**
 * The quick way to accept a good value of a plain field: a test of its type, then the schema's own checks. A value
 * that fails goes through the schema's parser after all, which words the issue.
 */
import { BigDecimal, DateTime, Predicate, SchemaAST } from "effect"
import { declared, flatten } from "./hint.ts"

export type Guard = (value: unknown) => boolean

const byTag: Readonly<Record<string, Guard>> = {
  String: Predicate.isString,
  Number: Predicate.isNumber,
  Boolean: Predicate.isBoolean,
  BigInt: Predicate.isBigInt,
  Null: Predicate.isNull
}

const byName: Readonly<Record<string, Guard>> = {
  Date: (value) => value instanceof Date && !Number.isNaN(value.getTime()),
  DateTimeUtc: (value) => DateTime.isDateTime(value) && DateTime.isUtc(value),
  BigDecimal: BigDecimal.isBigDecimal,
  Uint8Array: Predicate.isUint8Array
}

const typeGuard = (ast: SchemaAST.AST, checked: boolean): Guard | undefined => {
  if (SchemaAST.isLiteral(ast)) return (value) => value === ast.literal
  if (SchemaAST.isDeclaration(ast)) return ast.encodingChecks === undefined ? byName[declared(ast) ?? ""] : undefined
  if (!SchemaAST.isUnion(ast)) return byTag[ast._tag]
  const members = ast.types.map((member) => guardOf(member, checked))
  if (ast.options?.mode === "oneOf" || ast.encodingChecks || !members.every(Predicate.isNotUndefined)) return undefined
  return members.length === 0 ? undefined : members.reduce((a, b) => (value) => a(value) || b(value))
}

const noOptions = {}

/** Unset when the schema transforms its value, or is of a kind that only its parser knows. */
export const guardOf = (ast: SchemaAST.AST, checked: boolean): Guard | undefined => {
  const guard = ast.encoding === undefined ? typeGuard(ast, checked) : undefined
  if (guard === undefined || !checked) return guard
  return flatten(ast.checks)
    .filter((check) => check._tag === "Filter")
    .reduce<Guard>(
      (rest, check) => (value) => rest(value) && check.run(value as never, ast, noOptions) === undefined,
      guard
    )
}
