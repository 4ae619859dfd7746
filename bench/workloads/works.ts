/** The kinds of work: one operation of each, and the checks of its result and of what it stored. */
import assert from "node:assert/strict"
import { plain } from "../harness/plain.ts"
import { keyFor, type Work } from "../harness/work.ts"
import type { Contender, Deposit, NewItem } from "./contender.ts"
import { orderWithLines, product, refillItems, type Sizes, sizesAt, supplier } from "./data.ts"

type Workload = Work<Contender<unknown>>

const prices = Array.from({ length: 100 }, (_, i) => `${i + 1}.25`)

/** An even `n` names a row that exists, and an odd one a new row. */
const item = <Decimal>(n: number, decimals: ReadonlyArray<Decimal>, sizes?: Sizes): NewItem<Decimal> => ({
  sku: sizes !== undefined && n % 2 === 0 ? `SKU-${keyFor(n / 2, sizes.products)}` : `NEW-${n}`,
  name: `Item ${n}`,
  price: decimals[n % decimals.length],
  stock: n % 1000
})

const checkItem = (row: unknown, expected: NewItem<string>): void => {
  const { id, ...fields } = plain(row)
  assert.deepEqual(fields, plain(expected))
  assert.ok(expected.sku.startsWith("SKU-") ? expected.sku === `SKU-${id}` : Number.isInteger(id))
}

/** Rows that were not written have a stock of -1. */
const itemsWritten = (count: number): string => `SELECT count(*) = ${count} AS ok FROM items WHERE stock >= 0`

const withCallers = (label: string, callers: number) => ({
  label: callers === 1 ? label : `${label}, ${callers} callers`,
  callers
})

const belongsTo = (sizes: Sizes, callers: number): Workload => ({
  ...withCallers("get with a belongsTo", callers),
  prepare: (contender) => (n) => contender.product(keyFor(n, sizes.products)),
  check: (row, n) => {
    const expected = product(keyFor(n, sizes.products), sizes)
    assert.deepEqual(plain(row), { ...expected, supplier: supplier(expected.supplierId) })
  }
})

const order = (sizes: Sizes, callers: number): Workload => ({
  ...withCallers("an order, its lines and their products", callers),
  prepare: (contender) => (n) => contender.order(keyFor(n, sizes.orders)),
  check: (row, n) => assert.deepEqual(plain(row), orderWithLines(keyFor(n, sizes.orders), sizes))
})

const update = (sizes: Sizes): Workload => ({
  ...withCallers("update by key", 1),
  reset: refillItems,
  prepare: (contender) => (n) => contender.update(keyFor(n, sizes.products), n),
  check: (row, n) => {
    const { id, sku, name, price } = product(keyFor(n, sizes.products), sizes)
    assert.deepEqual(plain(row), { id, sku, name, price, stock: n })
  },
  stored: (count) => itemsWritten(Math.min(count, sizes.products))
})

const create = (callers: number): Workload => ({
  ...withCallers("create", callers),
  reset: refillItems,
  prepare: (contender) => {
    const decimals = prices.map(contender.decimal)
    return (n) => contender.create(item(n, decimals))
  },
  check: (row, n) => checkItem(row, item(n, prices)),
  stored: itemsWritten
})

/** Half of the rows are new, whether the first is or not. The others may repeat, once all have been updated. */
const itemsUpserted = (count: number, { products }: Sizes): string =>
  `SELECT abs(2 * inserted - ${count}) <= 1 AND updated = least(${count} - inserted, ${products}) AS ok
    FROM (SELECT count(*) FILTER (WHERE id > ${products}) AS inserted,
      count(*) FILTER (WHERE id <= ${products} AND stock >= 0) AS updated FROM items) AS counts`

const upsert = (sizes: Sizes): Workload => ({
  ...withCallers("upsert", 1),
  reset: refillItems,
  prepare: (contender) => {
    const decimals = prices.map(contender.decimal)
    return (n) => contender.upsert(item(n, decimals, sizes))
  },
  check: (row, n) => checkItem(row, item(n, prices, sizes)),
  stored: (count) => itemsUpserted(count, sizes)
})

const upsertMany = (sizes: Sizes): Workload => {
  const batch = <Decimal>(n: number, decimals: ReadonlyArray<Decimal>) =>
    Array.from({ length: sizes.batch }, (_, i) => item(n * sizes.batch + i, decimals, sizes))
  return {
    ...withCallers(`upsertMany of ${sizes.batch.toLocaleString("en")}`, 1),
    reset: refillItems,
    prepare: (contender) => {
      const decimals = prices.map(contender.decimal)
      return (n) => contender.upsertMany(batch(n, decimals))
    },
    check: (rows, n) => {
      assert.equal(rows.length, sizes.batch)
      batch(n, prices).forEach((expected, i) => checkItem(rows[i], expected))
    },
    stored: (count) => itemsUpserted(count * sizes.batch, sizes)
  }
}

const touchedAccounts = "accounts WHERE id IN (SELECT account_id FROM history)"

const tpcB = (sizes: Sizes, callers: number): Workload => {
  const deposit = (n: number): Deposit => ({
    accountId: keyFor(n, sizes.accounts),
    tellerId: keyFor(n, sizes.tellers),
    branchId: keyFor(n, sizes.branches),
    delta: (n % 500) + 1
  })
  return {
    ...withCallers("TPC-B", callers),
    reset: [
      `UPDATE accounts SET balance = 0 WHERE id IN (SELECT account_id FROM history)`,
      "UPDATE tellers SET balance = 0",
      "UPDATE branches SET balance = 0",
      "TRUNCATE history",
      "VACUUM tellers, branches"
    ],
    prepare: (contender) => (n) => contender.deposit(deposit(n)),
    // A round is too short to reach an account twice.
    check: (balance, n) => assert.equal(balance, deposit(n).delta),
    stored: (count) => {
      const sums = [touchedAccounts, "tellers", "branches"].map((rows) => `(SELECT sum(balance) FROM ${rows})`)
      return `SELECT count(*) = ${count} AND sum(delta) = ALL (ARRAY[${sums.join(", ")}]) AS ok FROM history`
    }
  }
}

export const worksAt = (scale: number): Record<string, Workload> => {
  const sizes = sizesAt(scale)
  return {
    belongsTo: belongsTo(sizes, 1),
    belongsTo64: belongsTo(sizes, 64),
    order: order(sizes, 1),
    order64: order(sizes, 64),
    update: update(sizes),
    create64: create(64),
    upsert: upsert(sizes),
    upsertMany: upsertMany(sizes),
    tpcB: tpcB(sizes, 1),
    tpcB8: tpcB(sizes, 8)
  }
}
