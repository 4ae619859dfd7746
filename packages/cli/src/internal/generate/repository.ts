/** The file of one model and its repository, for `make:repository` and `pull`. */
import type { Store } from "effect-repository"
import { importPath, type Project } from "../project/project.ts"
import {
  array,
  call,
  callWith,
  type Code,
  type Entry,
  file,
  importLine,
  literal,
  object,
  statement,
  strings
} from "./source.ts"

export interface Field {
  readonly name: string
  readonly schema: Code
  /** Set when the column is not the field's name in snake_case. */
  readonly column?: string | undefined
  readonly comment?: string | undefined
}

export interface Reference {
  /** The field that it is listed under. */
  readonly under: string
  readonly fields: ReadonlyArray<string>
  readonly to: string
  /** Set when they are not the other repository's key. */
  readonly toFields?: ReadonlyArray<string> | undefined
  readonly onDelete: Store.Reference["onDelete"]
  /** The other file imports this one too, so its class may not exist yet. */
  readonly lazy: boolean
}

export interface Blueprint {
  readonly name: string
  readonly model: string
  readonly table: string
  readonly fields: ReadonlyArray<Field>
  readonly key: ReadonlyArray<string>
  readonly unique: ReadonlyArray<ReadonlyArray<string>>
  readonly indexes: ReadonlyArray<ReadonlyArray<string>>
  readonly references: ReadonlyArray<Reference>
  /** The field of a `Tenant.scope`. */
  readonly tenant?: string | undefined
  /** Why the repository only reads. */
  readonly readOnly?: string | undefined
}

export const schemas: Readonly<Record<Store.ColumnType, string>> = {
  text: "Schema.String",
  uuid: "Schema.String.check(Schema.isGUID())",
  integer: "Schema.Int",
  bigint: "Schema.BigInt",
  float: "Schema.Finite",
  decimal: "Schema.BigDecimal",
  boolean: "Schema.Boolean",
  timestamp: "Schema.DateTimeUtc",
  date: "Model.Date",
  bytes: "Schema.Uint8Array",
  json: "Schema.Json"
}

export const literals = (choices: ReadonlyArray<string>): Code => callWith("Schema.Literals", [], strings(choices))

/** `Schema.Json` has `null` among its values already. */
export const nullable = (schema: Code): Code => (schema === schemas.json ? schema : call("Schema.NullOr", schema))

export const fitsDecimal = (precision: number, scale: number): boolean =>
  precision >= 1 && precision <= 65 && scale >= 0 && scale <= Math.min(precision, 30)

const sets = (lists: ReadonlyArray<ReadonlyArray<string>>): Code =>
  array(lists.map(strings), { tall: lists.length > 1 && lists.every((list) => list.length > 1) })

const referenceEntry = (own: string, { under, fields, to, toFields, onDelete, lazy }: Reference): Entry => {
  const target = to === own ? '"self"' : lazy ? `() => ${to}` : to
  const details: Array<Entry> = []
  if (fields.length > 1) details.push(["fields", strings(fields)])
  if (toFields !== undefined) details.push(["toFields", strings(toFields)])
  if (onDelete !== "restrict") details.push(["onDelete", literal(onDelete)])
  return [under, details.length === 0 ? target : object([["to", target], ...details])]
}

const optionsOf = ({
  name,
  model,
  table,
  fields,
  key,
  unique,
  indexes,
  references,
  tenant,
  readOnly
}: Blueprint): Code => {
  const columns = fields.flatMap(({ name, column }): Array<Entry> =>
    column === undefined ? [] : [[name, literal(column)]]
  )
  const entries: Array<Entry> = [
    ["model", model],
    ["table", literal(table)]
  ]
  if (key.join() !== "id") entries.push(["id", key.length === 1 ? literal(key[0]) : strings(key)])
  if (columns.length > 0) entries.push(["columns", object(columns)])
  if (unique.length > 0) entries.push(["unique", sets(unique)])
  if (indexes.length > 0) entries.push(["indexes", sets(indexes)])
  if (references.length > 0) entries.push(["references", object(references.map((each) => referenceEntry(name, each)))])
  if (tenant !== undefined) entries.push(["scope", call("Tenant.scope", literal(tenant))])
  if (readOnly !== undefined) entries.push(["readOnly", "true", readOnly])
  return object(entries, { tall: true })
}

const mentions = (fields: ReadonlyArray<Field>, namespace: string): boolean =>
  fields.some(({ schema }) =>
    new RegExp(`(^|[( ])${namespace}\\.`).test(
      statement("", schema).replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g, "")
    )
  )

export const repositoryFile = (project: Project, blueprint: Blueprint): string => {
  const { name, model, fields, references } = blueprint
  const parents = [...new Set(references.map(({ to }) => to))].filter((to) => to !== name).toSorted()
  const modules = ["BigDecimal", "DateTime", "Schema"].filter((module) => mentions(fields, module))
  const own = [...(mentions(fields, "Column") ? ["Column"] : []), "Repository", ...(blueprint.tenant ? ["Tenant"] : [])]
  const entries = fields.map((field): Entry => [field.name, field.schema, field.comment])
  return file(
    [
      ...(modules.length > 0 ? [importLine(modules, "effect")] : []),
      importLine(own, "effect-repository"),
      importLine(["Model"], "effect/schema"),
      ...parents.map((parent) => importLine([parent], importPath(project, `${parent}.ts`)))
    ],
    statement(
      `export class ${model} extends Model.Class<${model}>("${model}")(`,
      object(entries, { tall: true }),
      ") {}"
    ),
    statement(`export class ${name} extends Repository.Service<${name}>()("${name}", `, optionsOf(blueprint), ") {}")
  )
}
