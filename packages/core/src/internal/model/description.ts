/** The public face of a definition. */
import { Result } from "effect"
import type { Class } from "../../repository/Declaration.ts"
import type { Description, FieldDescription } from "../../repository/Description.ts"
import type { Value } from "../../Store.ts"
import { tenantFields } from "../tenant.ts"
import { views } from "../view.ts"
import { definitionOf, services } from "./definition.ts"
import type { Field } from "./field.ts"
import { Invalid } from "./fit.ts"

const resultOf = <A>(value: A | Invalid): Result.Result<A, string> =>
  value instanceof Invalid ? Result.fail(value.reason) : Result.succeed(value)

const presence = ({ insert, column, role }: Field): FieldDescription["insert"] => {
  if (insert === undefined) return "never"
  return column.nullable || (column.generated ?? role ?? insert.fallback) !== undefined ? "optional" : "required"
}

export const describe = (repository: object): Description => {
  const definition = definitionOf(repository) ?? views.get(repository)?.definition
  if (definition === undefined) {
    throw new TypeError("Repository.describe needs a repository's class, or a repository that its own Layer built")
  }
  return {
    name: definition.name,
    model: definition.options.model,
    table: definition.table,
    get references() {
      return definition.table.references.map(({ columns, table, to }) => ({
        fields: columns.map(({ field }) => field),
        to: services.get(table) as Class,
        toFields: to.map(({ field }) => field)
      }))
    },
    readOnly: definition.options.readOnly === true,
    scope: definition.options.scope,
    tenantField: definition.options.scope && tenantFields.get(definition.options.scope),
    fields: definition.fields.map((field) => ({
      name: field.name,
      column: field.column,
      schema: field.schema,
      role: field.role,
      insert: presence(field),
      updatable: field.update !== undefined && field.role === undefined && !definition.key.includes(field),
      encode: (value) => resultOf<Value>(field.encode(value)),
      decode: (value) => resultOf(field.decode(value)),
      operand: (value) =>
        Result.flatMap(resultOf(field.decodeOperand(value)), (operand) =>
          Result.map(resultOf(field.operand(operand)), () => operand)
        )
    }))
  }
}
