import { expect, expectTypeOf, it } from "@effect/vitest"
import { BigDecimal, Effect } from "effect"
import { Relation } from "effect-repository"
import { QueryString } from "effect-repository/http"
import { Authors, Books, repositories } from "./shop.ts"

const parse = QueryString.parser(Books, {
  filter: ["title", "price", "stock", "extra", "deletedAt"],
  sort: ["title", "stock"],
  include: { author: Relation.belongsTo(Authors, "authorId") },
  limits: { listLength: 3, nesting: 3, parameters: 6 }
})

it.effect.each([
  ["", "a,b|null||A+B\\"],
  ["filter[title]=a,b", "a,b"],
  ["?filter[title]=null", "null"],
  ["/books?filter%5Btitle%5D=A%2BB%5C#top", "A+B\\"],
  ["filter[title]=&filter[stock][null]=true", ""],
  ["filter[title][in]=a\\,b,null", "a,b|null"],
  ["filter[title][notIn]=A%2BB\\\\,", "a,b|null"],
  ["filter[stock][notIn]=", "a,b|null||A+B\\"],
  ["filter[stock][gte]=-5&filter[stock][lt]=3", "a,b|null"],
  ["filter[stock][ne]=1", "null||A+B\\"],
  ["filter[stock][between]=2,3", "null|A+B\\"],
  ["filter[price]=12345678901234567.89", "a,b"],
  ["filter[price][gt]=12345678901234567.885", "a,b"],
  ["filter[title][istartsWith]=a", "a,b|A+B\\"],
  ["filter[title][contains]=,", "a,b"],
  ["filter[or][0][stock]=1&filter[or][1][stock][gt]=1&filter[or][1][not][title]=null", "a,b|A+B\\"],
  ["sort=-stock,title&page=2&perPage=2", "null|a,b"],
  ["filter[title][]=a,b&filter[title][]=", "a,b|"],
  ["filter%5Btitle%5D%5B0%5D=A%2BB%5C&filter%5Btitle%5D%5B1%5D=null", "null|A+B\\"],
  ["filter[stock][notIn][]=1&filter[stock][notIn][]=2", "|A+B\\"],
  ["filter[stock][between][1]=3&filter[stock][between][0]=2", "null|A+B\\"],
  ["filter[or][0][stock][]=1&filter[or][0][stock][]=2&filter[or][1][title][0]=", "a,b|null|"],
  ["sort[]=-stock&sort[]=title&page[number]=2&page[size]=2&include[]=author", "null|a,b"],
  ["page=&perPage=&per_page=1&sort=", "a,b"]
])("%s finds %s", ([query, titles]) =>
  Effect.gen(function* () {
    const books = yield* Books
    yield* books.createMany([
      { title: "a,b", stock: 1, price: BigDecimal.fromStringUnsafe("12345678901234567.89") },
      { title: "null", stock: 2, price: BigDecimal.fromStringUnsafe("12345678901234567.88") },
      { title: "" },
      { title: "A+B\\", stock: 3 }
    ])
    const { items } = yield* books.paginate(yield* parse(query))
    expect(items.map(({ title }) => title)).toEqual(titles.split("|"))
    expectTypeOf(items[0].author?.name).toEqualTypeOf<string | undefined>()
  }).pipe(Effect.provide(repositories))
)

it.effect.each([
  "filter[authorId]=1",
  "filter[__proto__]=1",
  "filter=1",
  "filter[title=1",
  "filter[]=1",
  "filter[title][like]=a",
  "filter[title][constructor]=a",
  "filter[title][eq][eq]=a",
  "filter[title]=%FF",
  "filter[title]=%00",
  "filter[title][in]=a\\",
  "filter[title][null]=yes",
  `filter[title][contains]=${"x".repeat(1001)}`,
  "filter[stock]=",
  "filter[stock]=1.5",
  "filter[stock]=0x10",
  "filter[stock]=9007199254740993",
  "filter[stock][contains]=1",
  "filter[stock][in]=1,2,3,4",
  "filter[stock][between]=1",
  "filter[price]=1e400",
  "filter[extra]=1",
  "filter[extra][in]=",
  "filter[deletedAt]=2030-02-30",
  "filter[deletedAt]=2030-01-01T00:00:00.0001Z",
  "filter[or][title]=a",
  "filter[or][0]=a",
  "filter[not][not][not][not][title]=a",
  "sort=price",
  "sort=title,",
  "include=toString",
  "page=0",
  "page=1e3",
  "perPage=101",
  "page=1&page=2",
  "trashed=with",
  "other=1",
  "page[]=1",
  "page[offset]=1",
  "per_page=101",
  "perPage=1&page[size]=2",
  "filter[title]=a&filter[title][]=b",
  "filter[title][]=a&filter[title]=b",
  "filter[title][contains][]=a",
  "filter[title][][]=a",
  "filter[authorId][]=1",
  "filter[extra][]=1",
  "filter[stock][]=x",
  "filter[stock][0]=1&filter[stock][1]=2&filter[stock][2]=3&filter[stock][3]=4",
  "sort=&page=1&perPage=1&include=&filter[title]=a&filter[stock]=1&filter[price]=1"
])("%s is refused by its last parameter's name", (query) =>
  Effect.gen(function* () {
    const parameter = query.split("&").at(-1)!.split("=")[0]
    const error = yield* Effect.flip(parse(query))
    expect([error._tag, error.parameter, error.message.startsWith(parameter)]).toEqual(["BadRequest", parameter, true])
  })
)

it("throws when an unknown or a sensitive field is listed", () => {
  // @ts-expect-error not a field
  expect(() => QueryString.parser(Authors, { filter: ["nope"] })).toThrow("the model lacks")
  expect(() => QueryString.parser(Authors, { filter: ["password"] })).toThrow("sensitive")
  expect(() => QueryString.parser(Authors, { sort: ["token"] })).toThrow("sensitive")
})

it.effect('leaves sensitive fields out of "all"', () =>
  Effect.gen(function* () {
    const everything = QueryString.parser(Authors, { filter: "all", sort: "all" })
    for (const query of ["filter[password][startsWith]=a", "sort=token"]) {
      expect((yield* Effect.flip(everything(query))).message).toMatch(
        /allowed: id, name, city, nickname, famous, createdAt$/
      )
    }
  })
)
