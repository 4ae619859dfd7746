/** All the tables, the rules that repositories have declared for them, and the log that undoes changes. */
import type { Store } from "effect-repository"
import { type Row, Table } from "./table.ts"

export interface UniqueRule {
  readonly fields: ReadonlyArray<string>
  readonly slots: ReadonlyArray<number>
  readonly whereNull: number | undefined
}

export interface ForeignKey {
  readonly child: Table
  readonly slots: ReadonlyArray<number>
  readonly parent: Table
  readonly parentSlots: ReadonlyArray<number>
  readonly onDelete: Store.Reference["onDelete"]
}

export class Database {
  readonly foreignKeys: Map<string, ForeignKey> = new Map()
  private readonly tables = new Map<string, Table>()
  private readonly uniques = new Map<Table, Map<string, UniqueRule>>()
  private readonly known = new Map<Store.Table, Table>()
  private readonly log: Array<readonly [table: Table, key: unknown, previous: Row | undefined]> = []

  /** A table comes to be, and takes on a repository's rules, when a query first names it. */
  tableOf(description: Store.Table): Table {
    const known = this.known.get(description)
    if (known !== undefined) return known
    const table = this.tables.get(description.name) ?? new Table(description)
    this.tables.set(description.name, table)
    this.known.set(description, table)

    const rules = this.uniques.get(table) ?? new Map<string, UniqueRule>()
    this.uniques.set(table, rules)
    for (const { columns, whereNull } of description.unique) {
      const slots = table.indexOn(table.slotsOf(columns)).slots
      const fields = columns.map(({ field }) => field)
      rules.set(slots.join(), { fields, slots, whereNull: whereNull && table.slotOf(whereNull) })
    }
    for (const [first] of description.indexes) table.indexOn([table.slotOf(first)])
    for (const { columns, table: target, to, onDelete } of description.references) {
      const slots = table.indexOn(table.slotsOf(columns)).slots
      const parent = this.tableOf(target)
      const rule = { child: table, slots, parent, parentSlots: parent.slotsOf(to), onDelete }
      this.foreignKeys.set(JSON.stringify([table.name, slots, parent.name]), rule)
    }
    return table
  }

  uniquesOf(table: Table): Iterable<UniqueRule> {
    return this.uniques.get(table)!.values()
  }

  write(table: Table, key: unknown, row: Row | undefined): void {
    const previous = table.put(key, row)
    this.log.push([table, key, previous])
    if (!table.committed.has(key)) table.committed.set(key, previous)
  }

  /** A point to roll back to. */
  mark(): number {
    return this.log.length
  }

  /** The changes since a mark, oldest first, each with the row that it replaced. */
  changesSince(mark: number): ReadonlyArray<readonly [table: Table, key: unknown, previous: Row | undefined]> {
    return this.log.slice(mark)
  }

  rollBack(mark: number): void {
    while (this.log.length > mark) {
      const [table, key, previous] = this.log.pop()!
      table.put(key, previous)
    }
  }

  /** Shows the present state to every reader. */
  commit(): void {
    this.log.length = 0
    for (const table of this.tables.values()) if (table.committed.size > 0) table.committed.clear()
  }
}
