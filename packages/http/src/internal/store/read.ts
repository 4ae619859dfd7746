/** A store's selects and counts, as requests to `show` and `index`. */
import { Array as Arr, Effect, Schema } from "effect"
import { NotFound, Store, StoreValue } from "effect-repository"
import type { Parameters } from "../query/serialize.ts"
import { whyUnavailable } from "./computed.ts"
import { conditionsOf, parametersOf, split, withoutTrash } from "./conditions.ts"
import { addressOf, decodeResponse, missingPlaceholder, positionOf, type Remote, rowsOf } from "./remote.ts"

type Rows = Effect.Effect<Array<Store.Row>, unknown>

const items = Schema.Array(Schema.Unknown)
const Page = Schema.Struct({ items, total: Schema.Int })
const CursorPage = Schema.Struct({ items, next: Schema.NullOr(Schema.String) })

const index = <A>(remote: Remote, schema: Schema.Codec<A, unknown>, parameters: Parameters) =>
  Effect.flatMap(remote.send({ endpoint: "index", parameters }), (json) => decodeResponse(remote, schema, json))

/** Cursors see each row once even while others write, and spare the server a count for each page. */
const byCursor = Effect.fnUntraced(function* (remote: Remote, parameters: Parameters, limit: number) {
  const rows: Array<Store.Row> = []
  let after: string | null = ""
  while (after !== null && rows.length < limit) {
    const perPage = Math.min(remote.contract.rules.pageSize, limit - rows.length)
    const paging: Parameters = [
      ["perPage", String(perPage)],
      ["after", after]
    ]
    const page: typeof CursorPage.Type = yield* index(remote, CursorPage, [...parameters, ...paging])
    rows.push(...(yield* rowsOf(remote, page.items)))
    after = page.next
  }
  return rows
})

const byNumber = Effect.fnUntraced(function* (remote: Remote, parameters: Parameters, offset: number, limit: number) {
  const { pageSize } = remote.contract.rules
  const perPage = limit <= pageSize && offset % limit === 0 ? limit : pageSize
  const skip = offset % perPage
  const rows: Array<Store.Row> = []
  for (let number = (offset - skip) / perPage + 1; rows.length < skip + limit; number++) {
    const paging: Parameters = [
      ["perPage", String(perPage)],
      ["page", String(Math.min(number, Number.MAX_SAFE_INTEGER))]
    ]
    const page = yield* index(remote, Page, [...parameters, ...paging])
    rows.push(...(yield* rowsOf(remote, page.items)))
    if (page.items.length < perPage) break
  }
  return rows.slice(skip, skip + limit)
})

/** The resource adds the key to any order itself, so the key need not be among the fields that it sorts by. */
const sortOf = ({ table, contract }: Remote, orderBy: ReadonlyArray<Store.Sort>): Parameters => {
  const implied = (length: number) => {
    const given = orderBy.slice(0, length).map(({ column }) => column)
    const rest = table.key.filter((column) => !given.includes(column))
    const tail = orderBy.slice(length)
    return tail.length === rest.length && tail.every(({ column, descending }, i) => column === rest[i] && !descending)
  }
  const fewest = Math.min([contract.rules.defaultOrder].flat().length, 1)
  const length = Arr.range(fewest, orderBy.length).find(implied) ?? orderBy.length
  const names = orderBy.slice(0, length).map(({ column, descending }) => (descending ? "-" : "") + column.field)
  return names.length === 0 ? [] : [["sort", names.join()]]
}

/** Asks `show`, when the conditions name one row. */
const byKey = (remote: Remote, conditions: ReadonlyArray<Store.Filter>, trashed: Parameters): Rows | undefined => {
  const equalities = conditions.filter((filter) => filter._tag === "Compare").filter(({ operator }) => operator === "=")
  const tests = remote.table.key.flatMap((column) => equalities.find((filter) => filter.column === column) ?? [])
  if (tests.length < remote.table.key.length || !remote.contract.endpoints.has("show")) return undefined
  const address = addressOf(
    remote,
    tests.map(({ value }) => value)
  )
  const rest = conditions.filter((filter) => !tests.some((test) => test === filter))
  if (address === undefined || split(remote, rest).length > 1) return undefined
  return remote.send({ endpoint: "show", ...address, parameters: [...parametersOf(rest), ...trashed] }).pipe(
    Effect.flatMap((json) => rowsOf(remote, [json])),
    Effect.catchIf(
      (error) => error instanceof NotFound && error.table === remote.table.name,
      () => Effect.succeed([])
    )
  )
}

const requestsFor = (remote: Remote, where: Store.Filter) =>
  Effect.map(
    conditionsOf(remote, (query) => select(remote, query), where),
    (conditions) => conditions && withoutTrash(remote, conditions)
  )

const merged = (remote: Remote, lists: ReadonlyArray<Array<Store.Row>>, orderBy: ReadonlyArray<Store.Sort>) => {
  const orders = orderBy.map(({ column, descending }) => {
    const [at, compare] = [positionOf(remote, column), StoreValue.order(column.type)]
    return (a: Store.Row, b: Store.Row) => (descending ? -1 : 1) * compare(a[at], b[at])
  })
  return lists.length === 1
    ? lists[0]
    : lists.flat().toSorted((a, b) => orders.reduce((result, order) => result || order(a, b), 0))
}

const wholeRows = Effect.fnUntraced(function* (remote: Remote, query: Omit<Store.Select, "columns">) {
  const { orderBy, offset = 0, limit = Infinity, per } = query
  const prepared = yield* requestsFor(remote, query.where)
  if (prepared === undefined || limit === 0) return []
  const { rest, trashed } = prepared
  const one = byKey(remote, rest, trashed)
  if (one !== undefined) return (yield* one).slice(offset)

  const sort = sortOf(remote, orderBy)
  const requests = split(remote, rest).map((part) => [...parametersOf(part), ...trashed, ...sort])
  if (per === undefined && requests.length === 1 && offset > 0 && limit < Infinity) {
    return yield* byNumber(remote, requests[0], offset, limit)
  }
  const needed = per === undefined ? offset + limit : Infinity
  const rows = merged(remote, yield* Effect.forEach(requests, (each) => byCursor(remote, each, needed)), orderBy)
  if (per === undefined) return rows.slice(offset, offset + limit)
  const seen = new Map<unknown, number>()
  return rows.filter((row) => {
    const group = StoreValue.identity(row[positionOf(remote, per)])
    const position = seen.get(group) ?? 0
    seen.set(group, position + 1)
    return position >= offset && position < offset + limit
  })
})

export const select = (base: Remote, { columns, ...query }: Store.Select): Rows => {
  const { table, contract } = base
  const sorted = query.orderBy.map(({ column }) => column)
  const computed = columns.filter(Store.isComputed)
  const remote = [...columns, ...sorted].some(Store.isComputed) ? { ...base, fields: contract.fields } : base
  // A repository asks for whole rows with the table's own list. Any other list names what the caller wants.
  const whole =
    columns === table.columns || (computed.length > 0 && table.columns.every((each) => columns.includes(each)))
  const refusals = [...(whole ? computed : columns), ...sorted].flatMap((each) => whyUnavailable(remote, each) ?? [])
  const refusal = refusals[0] ?? missingPlaceholder(remote, columns)
  if (refusal !== undefined) return Effect.fail(refusal)
  const positions = columns.map((column) => positionOf(remote, column))
  return Effect.map(wholeRows(remote, query), (rows) => rows.map((row) => positions.map((i) => row[i])))
}

export const count: (remote: Remote, where: Store.Filter) => Effect.Effect<number, unknown> = Effect.fnUntraced(
  function* (remote, where) {
    const prepared = yield* requestsFor(remote, where)
    let total = 0
    for (const part of prepared === undefined ? [] : split(remote, prepared.rest)) {
      total += (yield* index(remote, Page, [...parametersOf(part), ...prepared!.trashed, ["perPage", "1"]])).total
    }
    return total
  }
)
