/** Gives each table its names and its key, before any is written: they refer to one another by these. */
import type { Table } from "../catalog/catalog.ts"
import { candidateKeys, canList } from "../catalog/declarable.ts"
import { camel, distinct, isReservedClass, isReservedField, modelName, pascal, plural } from "../generate/names.ts"

export interface Entity {
  readonly table: Table
  /** The repository's class. */
  readonly name: string
  readonly model: string
  /** The name of each readable column's field. */
  readonly fields: ReadonlyMap<string, string>
  /** Columns. Empty when no set of them can serve. */
  readonly key: ReadonlyArray<string>
  /** Whether the database promises that no two rows share the key. */
  readonly keyIsUnique: boolean
}

const fieldsOf = ({ columns }: Table): Map<string, string> => {
  const claim = distinct()
  return new Map(
    columns
      .filter(({ type }) => type !== undefined)
      .map(({ name }) => [name, claim(isReservedField(camel(name)) ? `${camel(name)}Value` : camel(name))])
  )
}

export const entitiesOf = (tables: ReadonlyArray<Table>): Array<Entity> => {
  const claim = distinct()
  // What the code for a default may use.
  for (const name of ["BigDecimal", "DateTime"]) claim(name)
  const names = tables.map((table) => {
    const name = plural(pascal(table.name))
    return claim(isReservedClass(name) ? `${name}Table` : name)
  })
  return tables.map((table, i) => {
    const [key] = candidateKeys(table)
    const required = table.columns.filter(({ name, nullable }) => !nullable && canList(table, [name]))
    return {
      table,
      name: names[i],
      model: claim(modelName(names[i])),
      fields: fieldsOf(table),
      key: key ?? required.map(({ name }) => name),
      keyIsUnique: key !== undefined
    }
  })
}

export const fieldsFor = ({ fields }: Entity, columns: ReadonlyArray<string>): Array<string> =>
  columns.map((name) => fields.get(name)!)
