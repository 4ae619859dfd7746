/** Random criteria, relations, queries and aggregates. */
import type { Dice } from "./dice.ts"
import { call, Code, type Expression, type Fields, printExpression } from "./program.ts"
import type { Name } from "./tables.ts"
import { descriptionOf, type Field, operandOf, texts } from "./values.ts"

/** Each of these options, with its probability. */
export const maybe = (
  dice: Dice,
  options: Readonly<Record<string, readonly [probability: number, make: () => Expression]>>
): Fields =>
  Object.fromEntries(
    Object.entries(options).flatMap(([key, [probability, make]]) => (dice.chance(probability) ? [[key, make()]] : []))
  )

const fieldsOf = (name: Name): ReadonlyArray<Field> => descriptionOf(name).fields
const comparable = (name: Name): ReadonlyArray<Field> => fieldsOf(name).filter(({ column }) => column.type !== "json")

const search = (dice: Dice): Code => {
  // SQLite's searches cannot tell these three apart.
  const characters = Array.from(dice.usual(texts).replace(/[\ufffd-\uffff]/g, "\ue000"))
  const from = dice.between(0, characters.length)
  const text = dice.chance(0.5) ? characters : characters.slice(from, from + dice.between(1, 2))
  const options = dice.chance(0.5) ? [{ ignoreCase: true }] : []
  return call(`Criteria.${dice.pick(["contains", "startsWith", "endsWith"])}`, text.join(""), ...options)
}

const test = (dice: Dice, field: Field, depth: number): Expression => {
  if (field.column.type === "json") {
    const includes = field.column.items !== undefined && dice.extended && dice.chance(0.8)
    return includes ? call("Criteria.includes", dice.usual(texts)) : dice.pick([null, call("Criteria.not", null)])
  }
  const operand = () => operandOf(dice, field)
  const list = () => dice.times(0, 5, () => (dice.chance(0.1) ? null : operand()))
  const inner = () => test(dice, field, depth - 1)
  return dice.weighted<Expression>(
    [3, operand],
    [field.column.nullable ? 1 : 0.1, () => null],
    [4, () => call(`Criteria.${dice.pick(["gt", "gte", "lt", "lte"])}`, operand())],
    [1, () => call("Criteria.between", operand(), operand())],
    [2, () => call("Criteria.oneOf", list())],
    // Past each of these lengths a dialect sends the list in another form.
    [0.1, () => call("Criteria.oneOf", call("repeated", list(), dice.chance(0.8) ? 1100 : 17_000))],
    [field.column.type === "text" ? 5 : 0, () => search(dice)],
    [depth > 0 ? 2 : 0, () => call("Criteria.not", inner())],
    [depth > 0 ? 1 : 0, () => call(dice.pick(["Criteria.and", "Criteria.or"]), ...dice.times(0, 3, inner))]
  )
}

export const criteria = (dice: Dice, name: Name, depth = 2): Expression => {
  const inner = () => criteria(dice, name, depth - 1)
  const tests = () => dice.some(fieldsOf(name), 1, dice.chance(0.7) ? 1 : 2).map((f) => [f.name, test(dice, f, 2)])
  const deeper = depth > 0 ? 1 : 0
  return dice.weighted<Expression>(
    [6, () => Object.fromEntries(tests())],
    [0.7, () => new Code("Criteria.all")],
    [0.1, () => ({})],
    [deeper * 2, () => call("Criteria.or", ...dice.times(0, 3, inner))],
    [deeper, () => call("Criteria.and", ...dice.times(0, 3, inner))],
    [deeper * 2, () => call("Criteria.not", inner())],
    [deeper * 1.5, () => call("Criteria.has", relation(dice, name, depth - 1, false))]
  )
}

type Link = readonly [kind: string, target: Name, key: Expression, options?: Fields]

const through = (from: string, to: string): Fields => ({ through: new Code("BookTags"), from, to })

const links: Readonly<Record<Name, ReadonlyArray<Link>>> = {
  Authors: [
    ["hasMany", "Books", "authorId"],
    ["hasOne", "Books", "editorId"],
    ["hasMany", "Events", "authorId"],
    ["hasMany", "Books", "title", { ownKey: "name" }]
  ],
  Books: [
    ["belongsTo", "Authors", "authorId"],
    ["belongsTo", "Authors", "editorId"],
    ["hasMany", "BookTags", "bookId"],
    ["hasMany", "Notes", "bookId"],
    ["manyToMany", "Tags", { through: new Code("Notes"), from: "bookId", to: "slug" }],
    ["manyToMany", "Tags", { through: new Code("Notes"), from: "bookId", to: "slug", distinct: true }],
    ["manyToMany", "Tags", through("bookId", "slug")]
  ],
  Tags: [["manyToMany", "Books", through("slug", "bookId")]],
  BookTags: [
    ["belongsTo", "Books", "bookId"],
    ["belongsTo", "Tags", "slug"],
    ["hasMany", "Notes", ["bookId", "slug"]]
  ],
  Notes: [
    ["belongsTo", "Books", "bookId"],
    ["belongsTo", "BookTags", ["bookId", "slug"]],
    ["hasOne", "Notes", "slug", { ownKey: "slug" }],
    ["hasMany", "Notes", ["bookId", "fee"], { ownKey: ["bookId", "fee"] }]
  ],
  Events: [["belongsTo", "Authors", "authorId"]],
  Folders: [
    ["belongsTo", "Folders", "parentId"],
    ["hasMany", "Folders", "parentId"],
    ["hasOne", "Folders", "copyOf"]
  ],
  Samples: [
    ["belongsTo", "Samples", "token"],
    ...["text", "float", "big", "money", "exact", "flag", "at", "day", "bytes"].map((field): Link => [
      "hasMany",
      "Samples",
      field,
      { ownKey: field }
    ])
  ]
}

/** The many-to-many relation of `Books` or `Tags`. */
export const pivotRelation = (dice: Dice, name: Name): readonly [relation: Code, target: Name] => {
  const [, target, key] = links[name].findLast(([kind]) => kind === "manyToMany")!
  const options = maybe(dice, { where: [0.2, () => criteria(dice, target, 0)], trashed: [0.2, () => "with"] })
  return [call("Relation.manyToMany", new Code(target), key, options), target]
}

const relation = (dice: Dice, name: Name, depth: number, loading: boolean): Code => {
  const [kind, target, key, fixed] = dice.pick(
    links[name].filter((link) => loading || dice.extended || !Array.isArray(link[2]))
  )
  const counted = loading && dice.chance(0.2)
  const [shaped, listed] = [loading && !counted, loading && !counted && /many/i.test(kind)]
  const options = maybe(dice, {
    where: [0.4, () => criteria(dice, target, depth)],
    trashed: [0.2, () => dice.pick(["with", "only"])],
    orderBy: [shaped && kind !== "belongsTo" ? 0.6 : 0, () => orderBy(dice, target)],
    limit: [listed ? 0.4 : 0, () => dice.between(0, 3)],
    offset: [listed ? 0.2 : 0, () => dice.between(0, 2)]
  })
  const made = call(`Relation.${kind}`, new Code(target), key, {
    ...fixed,
    ...options,
    ...(shaped ? shape(dice, target, depth) : {})
  })
  return counted ? call("Relation.count", made) : made
}

const directions = (dice: Dice, names: ReadonlyArray<string>): Fields =>
  Object.fromEntries(
    dice.some(names, 1, 3).map((name) => {
      const direction = dice.pick(["asc", "desc"])
      return [name, dice.extended && dice.chance(0.3) ? { direction, nulls: dice.pick(["first", "last"]) } : direction]
    })
  )

const namesOf = (fields: ReadonlyArray<Field>): Array<string> => fields.map(({ name }) => name)

const orderBy = (dice: Dice, name: Name): Fields => directions(dice, namesOf(comparable(name)))

export const include = (dice: Dice, name: Name, depth = 2): Fields =>
  Object.fromEntries(dice.times(1, 2, (i) => [`related${i + 1}`, relation(dice, name, depth - 1, true)]))

export const shape = (dice: Dice, name: Name, depth = 2): Fields =>
  maybe(dice, {
    select: [0.2, () => namesOf(dice.some(fieldsOf(name), 1, 3))],
    include: [depth > 0 ? 0.35 : 0, () => include(dice, name, depth)]
  })

export const listing = (dice: Dice, name: Name): Fields => ({
  ...maybe(dice, { where: [0.55, () => criteria(dice, name)], orderBy: [0.8, () => orderBy(dice, name)] }),
  ...shape(dice, name)
})

export const slice = (dice: Dice): Fields =>
  maybe(dice, { limit: [0.3, () => dice.between(0, 4)], offset: [0.2, () => dice.between(0, 3)] })

const measure = (dice: Dice, name: Name): Expression => {
  // What a generated key adds up to depends on its gaps, and a sum of any floats on the order of its terms.
  const fields = namesOf(fieldsOf(name).filter((field) => field.name !== "serial"))
  const ofType = (...types: ReadonlyArray<string>) =>
    namesOf(fieldsOf(name).filter((field) => fields.includes(field.name) && types.includes(field.column.type)))
  const numbers = ofType("integer", "float", "bigint", "decimal")
  const summable = numbers.filter((field) => field !== "float")
  return dice.weighted<Expression>(
    [1, () => "count"],
    [1, () => ({ count: dice.pick(fields) })],
    [dice.extended ? 1 : 0, () => ({ countDistinct: dice.pick(namesOf(comparable(name))) })],
    [summable.length > 0 ? 4 : 0, () => ({ [dice.pick(["sum", "avg"])]: dice.pick(summable) })],
    [4, () => ({ [dice.pick(["min", "max"])]: dice.pick([...numbers, ...ofType("text", "timestamp", "date")]) })]
  )
}

const sumsWidestDecimals = (each: Expression): boolean => /(sum|avg): "exact"/.test(printExpression(each))

/** `clipsSums` is for MySQL, where the sum of a group stops at the 65 digits that one value of `exact` can fill. */
export const aggregate = (dice: Dice, name: Name, clipsSums: boolean): Fields => {
  const select = Object.fromEntries(dice.times(1, 3, (i) => [`measure${i + 1}`, measure(dice, name)]))
  const options = { select, ...maybe(dice, { where: [0.4, () => criteria(dice, name)] }) }
  if (dice.chance(0.35) || (clipsSums && sumsWidestDecimals(select))) return options
  const groupBy = namesOf(dice.some(comparable(name), 1, 2))
  const order = maybe(dice, { orderBy: [0.6, () => directions(dice, [...groupBy, ...Object.keys(select)])] })
  const numbers = Object.keys(select).filter((key) => !/min|max/.test(printExpression(select[key])))
  const tests = [
    ...numbers.map((key) => () => ({ [key]: call(`Criteria.${dice.pick(["gt", "lte", "not"])}`, dice.between(0, 2)) })),
    () => ({
      [groupBy[0]]: test(
        dice,
        fieldsOf(name).find((field) => field.name === groupBy[0])!,
        1
      )
    })
  ]
  return { ...options, groupBy, ...maybe(dice, { having: [0.35, dice.pick(tests)] }), ...order, ...slice(dice) }
}
