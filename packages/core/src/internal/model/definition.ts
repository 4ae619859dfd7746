/** A repository's declaration, checked and prepared once. */
import { type Context, type Effect, Predicate, Schema } from "effect"
import { VariantSchema } from "effect/schema"
import type { Change } from "../../repository/Change.ts"
import type * as Store from "../../Store.ts"
import type * as Transaction from "../../Transaction.ts"
import type { RawPipe } from "../pipe/compose.ts"
import { marked, markedModel, recordClasses } from "../secrets/find.ts"
import { type Field, makeField, type Variants } from "./field.ts"
import type { Role } from "./hint.ts"
import { type Marked, watchForSecrets } from "./secrets.ts"

export type Model = Schema.Top & { readonly fields: Readonly<Record<string, Schema.Top>> }

interface RawReference {
  readonly to: unknown
  readonly onDelete?: Store.Reference["onDelete"]
  readonly fields?: ReadonlyArray<string>
  readonly toFields?: ReadonlyArray<string>
}

export interface RawOptions {
  readonly model: Model
  readonly table: string
  readonly id?: string | ReadonlyArray<string>
  readonly columns?: Readonly<Record<string, string>>
  readonly unique?: ReadonlyArray<ReadonlyArray<string>>
  readonly indexes?: ReadonlyArray<ReadonlyArray<string>>
  readonly references?: Readonly<Record<string, unknown>>
  readonly scope?: Effect.Effect<unknown, unknown>
  readonly pipes?: Readonly<Record<string, ReadonlyArray<RawPipe> | undefined>>
  readonly groups?: Readonly<Record<string, ReadonlyArray<RawPipe>>>
  readonly onChange?: ReadonlyArray<(changes: ReadonlyArray<Change<object>>) => Effect.Effect<unknown, unknown>>
  readonly transaction?: boolean | Transaction.Options
  readonly readOnly?: boolean
  readonly methods?: (repository: never) => object
}

export interface Definition {
  readonly name: string
  readonly options: RawOptions
  readonly table: Store.Table
  readonly fields: ReadonlyArray<Field>
  readonly byName: ReadonlyMap<string, Field>
  readonly key: ReadonlyArray<Field>
  readonly roles: { readonly [R in Role]?: Field }
}

/** By the base that `Repository.Service` returned. */
export const definitions: WeakMap<object, Definition> = new WeakMap()

/** That base, by its table. */
export const services: WeakMap<Store.Table, object> = new WeakMap()

/** The definition of a repository's class, which inherits from that base. */
export const definitionOf = (service: unknown): Definition | undefined =>
  typeof service === "function" ? (definitions.get(service) ?? definitionOf(Object.getPrototypeOf(service))) : undefined

const returned = new WeakMap<object, unknown>()

/** Calling a class throws. Only a class has a `prototype` that cannot be replaced. */
const isCallable = (given: unknown): given is () => unknown =>
  typeof given === "function" && Object.getOwnPropertyDescriptor(given, "prototype")?.writable !== false

/** Whether it stands for a class that may be declared later, as `() => Users` does. */
export const isLazy = (given: unknown): given is () => unknown => definitionOf(given) === undefined && isCallable(given)

/** What such a function returns, which is kept once it is there. Anything else comes back as it is. */
export const classOf = (given: unknown): unknown => {
  if (!isLazy(given)) return given
  if (returned.get(given) === undefined) returned.set(given, given())
  return returned.get(given)
}

/** A repository's key in a context, and its definition. */
export interface Binding {
  readonly service: Context.Key<unknown, unknown>
  readonly definition: Definition
}

export const bindingOf = (caller: string, service: unknown): Binding => {
  const definition = definitionOf(service)
  if (definition === undefined) throw new TypeError(`${caller} needs a class that extends Repository.Service`)
  return { service: service as Binding["service"], definition }
}

export const mistake = (repository: string, message: string): never => {
  throw new TypeError(`Repository "${repository}": ${message}`)
}

const variantsOf = (repository: string, model: Model): Array<readonly [string, Variants]> => {
  const declared: Record<string, unknown> = VariantSchema.isStruct(model) ? VariantSchema.fields(model) : model.fields
  return Object.entries(declared).flatMap(([name, field]) => {
    const select = model.fields[name]
    if (!VariantSchema.isField(field)) return [[name, { select, insert: select, update: select, json: select }]]
    if (select !== undefined) return [[name, field.schemas]]
    if (field.schemas.insert === undefined && field.schemas.update === undefined) return []
    return mistake(repository, `"${name}" can be written but not selected; mark it with Model.Sensitive instead`)
  })
}

/** A nested `Model.Struct` shows its sensitive fields only by their absence from the outer model's JSON variant. */
const markedSchemas = (model: Model, name: string, { select, json = select }: Variants): Marked => {
  recordClasses(select)
  const shown = (model as { readonly json?: Partial<Model> }).json?.fields?.[name] ?? json
  const mark = (schema: Schema.Top) => markedModel(schema, marked(schema.ast, shown.ast))
  return { select: mark(select), json: mark(json) }
}

const fieldsNamed = (definition: Pick<Definition, "name" | "byName">, option: string, names: ReadonlyArray<string>) => {
  if (names.length === 0) mistake(definition.name, `\`${option}\` has an empty list of fields`)
  return names.map((name) => {
    const field = definition.byName.get(name)
    if (field === undefined) return mistake(definition.name, `\`${option}\` names "${name}", which the model lacks`)
    if (field.column.type === "json") mistake(definition.name, `\`${option}\` cannot use the JSON field "${name}"`)
    return field
  })
}

const columnsOf = (fields: ReadonlyArray<Field>): Array<Store.Column> => fields.map((field) => field.column)

const referenceOf = (definition: Definition, field: string, given: unknown): Store.Reference => {
  const {
    to,
    onDelete = "restrict",
    fields = [field],
    toFields
  } = (Predicate.isObject(given) ? given : { to: given }) as unknown as RawReference
  const other = to === "self" ? definition : definitionOf(classOf(to))
  if (!other) return mistake(definition.name, `\`references.${field}\` is not a repository's class`)
  const columns = columnsOf(fieldsNamed(definition, "references", fields))
  const targets = toFields === undefined ? other.table.key : columnsOf(fieldsNamed(other, "toFields", toFields))
  if (columns.length !== targets.length) {
    mistake(definition.name, `\`references.${field}\` needs ${targets.length} \`fields\` to match ${other.name}`)
  }
  if (onDelete === "setNull" && columns.some((column) => !column.nullable)) {
    mistake(definition.name, `\`references.${field}\` sets NULL on delete, so its field must be nullable`)
  }
  return { columns, table: other.table, to: targets, onDelete }
}

export const define = (name: string, options: RawOptions): Definition => {
  if (!Schema.isSchema(options.model) || !Predicate.isObject(options.model.fields)) {
    mistake(name, "`model` must be a Model.Class or a Schema.Struct")
  }
  const keyNames = typeof options.id === "string" ? [options.id] : (options.id ?? ["id"])
  const columnNames = new Map(Object.entries(options.columns ?? {}))
  const fields = variantsOf(name, options.model).map(([field, variants], index) => {
    const made = makeField({
      name: field,
      index,
      column: columnNames.get(field) ?? snakeCase(field),
      variants,
      isOnlyKey: keyNames.length === 1 && keyNames[0] === field
    })
    watchForSecrets(made.column, markedSchemas(options.model, field, variants))
    return made
  })
  const named = { name, byName: new Map(fields.map((field) => [field.name, field])) }
  const key = fieldsNamed(named, "id", keyNames)
  const roles: { [R in Role]?: Field } = {}
  const taken = new Set<string>()
  for (const field of fields) {
    if (taken.has(field.column.name)) mistake(name, `two fields use the column "${field.column.name}"`)
    taken.add(field.column.name)
    if (field.role === undefined) continue
    if (roles[field.role] !== undefined) mistake(name, `only one field can be the ${field.role} column`)
    roles[field.role] = field
  }
  for (const field of columnNames.keys()) {
    if (!named.byName.has(field)) mistake(name, `\`columns\` names "${field}", which the model lacks`)
  }
  if (named.byName.has("__proto__")) mistake(name, 'a field cannot be named "__proto__"')
  if (key.some((field) => field.column.nullable)) mistake(name, "a key field cannot be nullable")
  if (roles.identity !== undefined && (key.length > 1 || key[0] !== roles.identity)) {
    mistake(name, `"${roles.identity.name}" is counted up by the database, so it must be the whole key`)
  }

  let references: ReadonlyArray<Store.Reference> | undefined
  const table: Store.Table = {
    name: options.table,
    columns: columnsOf(fields),
    key: columnsOf(key),
    unique: (options.unique ?? []).map((set) => ({
      columns: columnsOf(fieldsNamed(named, "unique", set)),
      whereNull: roles.deletedAt?.column
    })),
    indexes: (options.indexes ?? []).map((set) => columnsOf(fieldsNamed(named, "indexes", set))),
    // Resolved on first use, since a reference may name a class that is declared later.
    get references() {
      return (references ??= Object.entries(options.references ?? {}).map(([field, given]) =>
        referenceOf(definition, field, given)
      ))
    }
  }
  const definition: Definition = { ...named, options, table, fields, key, roles }
  return definition
}

/** `avatarURL` becomes `avatar_url`, and `line1` stays. */
const snakeCase = (name: string): string =>
  name
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/([A-Z])([A-Z][a-z])/g, "$1_$2")
    .toLowerCase()
