/** The public face of a definition. */
import { Result, Schema } from "effect"
import type { Class } from "../../repository/Declaration.ts"
import type { Description, FieldDescription } from "../../repository/Description.ts"
import { isComputed, type Value } from "../../Store.ts"
import { fills } from "../pipe/fill.ts"
import { tenantFields } from "../tenant.ts"
import { views } from "../view.ts"
import { isStrict } from "../write/version.ts"
import { withComputed } from "./computed.ts"
import { type Definition, definitionOf, services } from "./definition.ts"
import type { Field } from "./field.ts"
import { Invalid, invalid } from "./fit.ts"
import { lazily, parser } from "./parse.ts"
import { concealField, holdsSecret, withoutSecrets } from "./secrets.ts"
import { storageOf } from "./storage.ts"

const resultOf = <A>(value: A | Invalid): Result.Result<A, string> =>
  value instanceof Invalid ? Result.fail(value.reason) : Result.succeed(value)

const presence = ({ insert, column, role }: Field): FieldDescription["insert"] => {
  if (insert === undefined || isComputed(column)) return "never"
  return column.nullable || (column.generated ?? role ?? insert.fallback) !== undefined ? "optional" : "required"
}

const secretsOf = ({ column }: Field): FieldDescription["secrets"] =>
  !holdsSecret(column) ? "none" : withoutSecrets(column, "json") === undefined ? "all" : "some"

const publicEncoder = (field: Field): ((value: unknown) => Value | Invalid) => {
  const secrets = secretsOf(field)
  if (secrets !== "some") return secrets === "none" ? field.encode : () => null
  const { codec, type } = storageOf(
    withoutSecrets(field.column, "select")!,
    field.column.type === "json" ? { json: true } : {}
  )
  const encode = parser(Schema.flip(Schema.Struct({ value: codec })))
  return (value) => {
    const result = encode(value === undefined ? {} : { value })
    if (result instanceof Invalid) return invalid("Invalid value")
    const { value: encoded = null } = result as { readonly value?: Value }
    return encoded !== null && type === "json" ? JSON.stringify(encoded) : encoded
  }
}

/** The secrets of a stored value have no marks yet, so any message about it may quote one. */
const decodeResult = (field: Field, value: unknown): Result.Result<unknown, string> =>
  resultOf(value instanceof Invalid && holdsSecret(field.column) ? invalid("Invalid value") : value)

const describeField = (definition: Definition, field: Field): FieldDescription => {
  const encodePublic = lazily(() => publicEncoder(field))
  return {
    name: field.name,
    column: field.column,
    schema: field.schema,
    role: field.role,
    insert: presence(field),
    get filled() {
      const { create = [], save = [] } = definition.options.pipes ?? {}
      return fills([...create, ...save], field.name)
    },
    computed: isComputed(field.column),
    updatable:
      !isComputed(field.column) &&
      field.update !== undefined &&
      field.role === undefined &&
      !definition.key.includes(field),
    get secrets() {
      return secretsOf(field)
    },
    get publicSchema() {
      return isComputed(field.column) && !field.column.sensitive ? field.schema : withoutSecrets(field.column, "json")
    },
    encodePublic: (value) => resultOf<Value>(encodePublic(value)),
    conceal: (message, value) => concealField(field.column, invalid(message), value).reason,
    encode: (value) => resultOf<Value>(field.encode(value)),
    decode: (value) => decodeResult(field, field.decode(value)),
    operand: (value) =>
      Result.flatMap(decodeResult(field, field.decodeOperand(value)), (operand) =>
        Result.map(resultOf(field.operand(operand)), () => operand)
      )
  }
}

export const describe = (repository: object, compute?: unknown): Description => {
  const view = views.get(repository)
  const definition = definitionOf(repository) ?? view?.definition
  if (definition === undefined) {
    throw new TypeError("Repository.describe needs a repository's class, or a repository that its own Layer built")
  }
  const { fields } = [...(view?.computations ?? []), compute].reduce<Definition>(
    (soFar, each) => withComputed(soFar, each),
    definition
  )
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
    strictVersion: isStrict(definition),
    scope: definition.options.scope,
    tenantField: definition.options.scope && tenantFields.get(definition.options.scope),
    fields: fields.map((field) => describeField(definition, field))
  }
}
