/** The schema that a project's repositories ask for. */
import { Array as Arr, Result } from "effect"
import { Repository } from "effect-repository"
import {
  changesType,
  columnOf,
  declaredTables,
  type Index,
  sameIndex,
  sameLink,
  sameSet,
  type Schema,
  type Table,
  typeName
} from "#migrations"

/** The repositories of one table, by the names that they are exported under. */
export type Owners = ReadonlyArray<readonly [name: string, description: Repository.Description]>

export interface Models {
  readonly schema: Schema
  /** By table. Read-only repositories are here too, though their tables are not in the schema. */
  readonly owners: ReadonlyMap<string, Owners>
}

/** PostgreSQL would ignore a unique set that repeats the key. */
const repeatsKey = ({ key }: Table, { unique, columns }: Index): boolean => unique && sameSet(columns, key)

/** A repository may show only some columns of its table. What any of them declares is kept. */
const merged = (a: Table, b: Table): Result.Result<Table, string> => {
  for (const column of b.columns) {
    const other = columnOf(a, column.name)
    if (other === undefined || !changesType(other, column)) continue
    return Result.fail(
      `${a.name}.${column.name} is ${typeName(other)} in one repository and ${typeName(column)} in another`
    )
  }
  return Result.succeed({
    ...a,
    columns: [
      ...a.columns.map((column) => ({
        ...column,
        nullable: column.nullable || columnOf(b, column.name)?.nullable === true
      })),
      ...b.columns.filter(({ name }) => columnOf(a, name) === undefined)
    ],
    indexes: Arr.dedupeWith([...a.indexes, ...b.indexes], sameIndex),
    references: [...a.references, ...b.references]
  })
}

export const modelsOf = (repositories: ReadonlyMap<string, Repository.Class>): Result.Result<Models, string> =>
  Result.gen(function* () {
    const schema = new Map<string, Table>()
    for (const table of declaredTables([...repositories.values()])) {
      const whole = schema.has(table.name) ? yield* merged(schema.get(table.name)!, table) : table
      const indexes = whole.indexes.filter((index) => !repeatsKey(whole, index))
      schema.set(table.name, { ...whole, indexes, references: Arr.dedupeWith(whole.references, sameLink) })
    }
    const owners = new Map<string, Owners>()
    for (const [name, repository] of repositories) {
      const description = Repository.describe(repository)
      owners.set(description.table.name, [...(owners.get(description.table.name) ?? []), [name, description]])
    }
    return { schema, owners }
  })

export const fieldsOf = ({ owners }: Models, table: string): Array<Repository.FieldDescription> =>
  (owners.get(table) ?? []).flatMap(([, { fields }]) => fields)

export const fieldOf = (models: Models, table: string, column: string): Repository.FieldDescription | undefined =>
  fieldsOf(models, table).find((field) => field.column.name === column)

/** As the user writes it in a flag: `Books`, or `Books.title`. */
export const nameOf = (models: Models, table: string, column?: string): string => {
  const owner = models.owners.get(table)?.[0][0] ?? table
  return column === undefined ? owner : `${owner}.${fieldOf(models, table, column)?.name ?? column}`
}
