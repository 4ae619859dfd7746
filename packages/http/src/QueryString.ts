/** Turns `?filter[city]=Oslo&filter[total][gte]=10&sort=-createdAt&page=2&include=author` into a query. */
import { Effect } from "effect"
import { type Criteria, type Query, Repository } from "effect-repository"
import type { BadRequest } from "./HttpError.ts"
import { parse, queryOf } from "./internal/query/parse.ts"
import { rulesOf } from "./internal/query/rules.ts"

/** A request past one of these is refused. */
export interface Limits {
  /** The greatest `perPage`. 100 by default, and at most 10,000. */
  readonly pageSize?: number | undefined
  /** The values in one `in` or `notIn`. 1,000 by default. */
  readonly listLength?: number | undefined
  /** Levels of `and`, `or` and `not`. 16 by default, and at most 30. */
  readonly nesting?: number | undefined
  /** The parameters in one query string, where a list counts as one. 200 by default, and at most 2,000. */
  readonly parameters?: number | undefined
}

/** What a request may ask for. Whatever is not listed is refused. */
export interface Options<Row, Included = Query.Include<Row>> {
  /** `"all"` means every field that is not sensitive. */
  readonly filter?: ReadonlyArray<keyof Row & string> | "all" | undefined
  readonly sort?: ReadonlyArray<keyof Row & string> | "all" | undefined
  /** Relations, by the name that a request uses for each. */
  readonly include?: Included | undefined
  /** The order when a request gives none. By the key otherwise. */
  readonly defaultOrder?: Query.OrderBy<Row> | undefined
  /**
   * Parameters to ignore, such as `["utm_source", "_"]`. `"all"` means every name that is not ours, so a misspelt
   * `fitler[city]` is ignored too. `filter`, `sort` and our other names are always checked.
   */
  readonly ignoreParameters?: ReadonlyArray<string> | "all" | undefined
  readonly limits?: Limits | undefined
}

/** A query for `paginate`. */
export interface Parsed<Row, Included = {}> {
  readonly where: Criteria.Criteria<Row>
  readonly orderBy: Query.OrderBy<Row>
  readonly include: Partial<Included>
  readonly page: number
  readonly perPage: number
}

/** Takes a query string, with or without its `?`, or a URL that has one. */
export type Parser<Row, Included = {}> = (url: string) => Effect.Effect<Parsed<Row, Included>, BadRequest>

/**
 * Makes a parser for a repository's class. Listing an unknown or a sensitive field throws.
 *
 * @example
 * const parse = QueryString.parser(Customers, { filter: ["city"], sort: ["createdAt"] })
 *
 * const customers = yield* Customers
 * const page = yield* customers.paginate(yield* parse(request.url))
 */
export const parser = <C extends Repository.Class, Included extends Query.Include<Repository.RowOf<C>> = {}>(
  repository: C,
  options: Options<Repository.RowOf<C>, Included>
): Parser<Repository.RowOf<C>, Included> => {
  const rules = rulesOf(Repository.describe(repository), options as never)
  return (url) =>
    Effect.map(
      parse(rules, queryOf(url), ["filter", "sort", "include", "page", "perPage"]),
      ({ where = {}, orderBy, include, page, perPage }) => ({ where, orderBy, include, page, perPage }) as never
    )
}
