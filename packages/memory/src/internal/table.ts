/** The rows of one table, with their indexes and their order by key. */
import { Store, StoreValue } from "effect-repository"

/** Values by slot. A stored row is never changed, only replaced; one made before a slot was added is shorter. */
export type Row = ReadonlyArray<Store.Value | undefined>

export const valuesAt = (row: Row, slots: ReadonlyArray<number>): Array<Store.Value> =>
  slots.map((slot) => row[slot] ?? null)

const noKeys: ReadonlySet<unknown> = new Set()

/** Finds the keys of the rows that hold a tuple. Rows with a NULL in it are left out. */
export class Index {
  readonly slots: ReadonlyArray<number>
  /** One key stands alone, since most tuples have only one. */
  private readonly entries = new Map<unknown, unknown>()

  constructor(slots: ReadonlyArray<number>) {
    this.slots = slots
  }

  keysOf(values: ReadonlyArray<Store.Value>): ReadonlySet<unknown> {
    const entry = values.includes(null) ? undefined : this.entries.get(StoreValue.identityOfAll(values))
    return entry === undefined ? noKeys : entry instanceof Set ? entry : new Set([entry])
  }

  move(key: unknown, from: Row | undefined, to: Row | undefined): void {
    const [before, after] = [this.tupleOf(from), this.tupleOf(to)]
    if (before === after) return
    const old = this.entries.get(before)
    if (old instanceof Set && old.size > 1) old.delete(key)
    else this.entries.delete(before)
    if (after === undefined) return
    const entry = this.entries.get(after)
    if (entry instanceof Set) entry.add(key)
    else this.entries.set(after, entry === undefined ? key : new Set([entry, key]))
  }

  private tupleOf(row: Row | undefined): unknown {
    const values = row && valuesAt(row, this.slots)
    return values === undefined || values.includes(null) ? undefined : StoreValue.identityOfAll(values)
  }
}

export class Table {
  readonly name: string
  readonly keySlots: ReadonlyArray<number>
  readonly rows: Map<unknown, Row> = new Map()
  /** The committed state of each row that the open transaction has touched; `undefined` if it did not exist. */
  readonly committed: Map<unknown, Row | undefined> = new Map()
  readonly indexes: Map<string, Index> = new Map()
  /** The last id given out. Like a sequence, it does not roll back. */
  counter = 0n
  /** Columns get their slots by name, so that several models can share the table. */
  private readonly slots = new Map<string, number>()
  private readonly compareKeys: (a: Row, b: Row) => number
  /** Rows in key order, some of them replaced or deleted since. Unset when it has to be sorted again. */
  private sorted: Array<Row> | undefined = []

  constructor({ name, key }: Store.Table) {
    this.name = name
    this.keySlots = this.slotsOf(key)
    this.compareKeys = Store.comparator(
      key.map((column) => ({ column, descending: false })),
      (_, i) => (row) => row[this.keySlots[i]] ?? null
    )
  }

  slotOf({ name }: Store.Column): number {
    if (!this.slots.has(name)) this.slots.set(name, this.slots.size)
    return this.slots.get(name)!
  }

  slotsOf(columns: ReadonlyArray<Store.Column>): Array<number> {
    return columns.map((column) => this.slotOf(column))
  }

  keyOf(row: Row): unknown {
    return StoreValue.identityOfAll(valuesAt(row, this.keySlots))
  }

  indexOn(slots: ReadonlyArray<number>): Index {
    let index = this.indexes.get(slots.join())
    if (index === undefined) {
      this.indexes.set(slots.join(), (index = new Index(slots)))
      for (const [key, row] of this.rows) index.move(key, undefined, row)
    }
    return index
  }

  /** The keys of the rows whose slots hold these values, uncommitted rows included. */
  keysHolding(slots: ReadonlyArray<number>, values: ReadonlyArray<Store.Value>): ReadonlySet<unknown> {
    if (slots.join() !== this.keySlots.join()) return this.indexOn(slots).keysOf(values)
    const key = StoreValue.identityOfAll(values)
    return this.rows.has(key) ? new Set([key]) : noKeys
  }

  /** `dirty` is for the open transaction itself. */
  read(key: unknown, dirty: boolean): Row | undefined {
    return dirty || !this.committed.has(key) ? this.rows.get(key) : this.committed.get(key)
  }

  /** Stores or removes a row, and gives the one that it replaces. */
  put(key: unknown, row: Row | undefined): Row | undefined {
    const previous = this.rows.get(key)
    if (row === undefined) this.rows.delete(key)
    else this.rows.set(key, row)
    for (const index of this.indexes.values()) index.move(key, previous, row)
    if (this.sorted !== undefined && this.sorted.length > 2 * this.rows.size + 64) this.sorted = undefined
    if (row !== undefined && previous === undefined && this.sorted !== undefined) {
      const last = this.sorted.at(-1)
      const order = last === undefined ? 1 : this.compareKeys(row, last)
      if (order > 0) this.sorted.push(row)
      else if (order < 0) this.sorted = undefined
    }
    return previous
  }

  /** Stands for every row that any reader may see. Look each one up by its key. */
  inKeyOrder(): ReadonlyArray<Row> {
    if (this.sorted === undefined) {
      const deleted = [...this.committed].flatMap(([key, row]) =>
        row === undefined || this.rows.has(key) ? [] : [row]
      )
      this.sorted = [...this.rows.values(), ...deleted].toSorted(this.compareKeys)
    }
    return this.sorted
  }
}
