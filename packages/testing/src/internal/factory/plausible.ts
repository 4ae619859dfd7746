/** Guesses a believable stored value from a field's name and column type. The field's schema may yet refuse it. */
import { BigDecimal, type Random, Schema, SchemaAST } from "effect"
import { type Repository, type Store, StoreValue } from "effect-repository"

export interface Draw {
  readonly random: Random.Random
  /** The row's number. */
  readonly n: number
  /** The row's own, so that its name and its address agree. */
  readonly person: readonly [first: string, last: string]
  /** Whether the field is in a unique set, so that the value should hold `n`. */
  readonly distinct: boolean
}

const list = (text: string): ReadonlyArray<string> => text.split(" ")

const firstNames = list("Amara Bruno Chen Dalia Emil Farah Goran Hana Ivo Jonas Keiko Lena Mateo Noor Olga Priya")
const lastNames = list("Abbott Berg Costa Diaz Eze Fischer Gupta Haddad Ito Jensen Kim Lund Moreau Novak Okafor Park")
const cities = list("Accra Bergen Cork Denver Graz Hanoi Kyoto Lima Lyon Nairobi Oslo Perth Porto Quito Turin")
const countries = list("Brazil Canada Chile France Ghana India Italy Japan Kenya Norway Peru Portugal Spain")
const adjectives = list("amber bright calm distant early golden hidden little northern open quiet silver wild winter")
const nouns = list("bridge garden harbour island journey lantern meadow orchard river road signal summit tower valley")

const between = (random: Random.Random, low: number, high: number): number =>
  low + Math.floor(random.nextDoubleUnsafe() * (high - low + 1))

const pick = <A>(random: Random.Random, values: ReadonlyArray<A>): A => values[between(random, 0, values.length - 1)]

export const personOf = (random: Random.Random): Draw["person"] => [pick(random, firstNames), pick(random, lastNames)]

const capital = (word: string): string => word[0].toUpperCase() + word.slice(1)
const phrase = ({ random }: Draw): Array<string> => [pick(random, adjectives), pick(random, nouns)]
const hex = ({ random }: Draw, length: number): string =>
  Array.from({ length }, () => between(random, 0, 15).toString(16)).join("")
const handle = ({ person, n }: Draw): string => `${person.join(".").toLowerCase()}${n}`
const numbered = (text: string, { distinct, n }: Draw): string => (distinct ? `${text} ${n}` : text)

type Guesses<A> = ReadonlyArray<readonly [words: RegExp, guess: (draw: Draw) => A]>

const texts: Guesses<string> = [
  [/\be?mail\b/, (draw) => `${handle(draw)}@example.com`],
  [/\b(url|uri|website|link|homepage)\b/, (draw) => `https://example.com/${phrase(draw).join("-")}-${draw.n}`],
  [/\b(user ?name|login|handle)\b/, handle],
  [/\bslug\b/, (draw) => [...phrase(draw), draw.n].join("-")],
  [/\b(password|secret|token|hash)\b/, (draw) => hex(draw, 24)],
  [/\b(phone|mobile|fax)\b/, ({ n }) => `+1 555 ${String(100 + n).padStart(4, "0")}`],
  [/\b(zip|postal|postcode)\b/, ({ random }) => String(between(random, 10_000, 99_999))],
  [/\bisbn\b/, ({ n }) => `978${String(n).padStart(10, "0")}`],
  [/\b(code|sku|reference|key|id)$/, (draw) => `${hex(draw, 3).toUpperCase()}-${draw.n}`],
  [/\b(first|given) name\b/, (draw) => numbered(draw.person[0], draw)],
  [/\b(last name|family name|surname)\b/, (draw) => numbered(draw.person[1], draw)],
  [/^((full|display) )?name$|\bauthor\b/, (draw) => numbered(draw.person.join(" "), draw)],
  [/\bcity\b/, (draw) => numbered(pick(draw.random, cities), draw)],
  [/\bcountry\b/, (draw) => numbered(pick(draw.random, countries), draw)],
  [/\b(address|street)\b/, (draw) => `${draw.n} ${capital(pick(draw.random, nouns))} Street`],
  [/\bcurrency\b/, ({ random }) => pick(random, ["EUR", "GBP", "JPY", "USD"])],
  [
    /\b(body|bio|comment|content|description|message|notes?|summary|text)\b/,
    (draw) => `${numbered(`The ${phrase(draw).join(" ")} lies past the ${phrase(draw).join(" ")}`, draw)}.`
  ],
  [/^/, (draw) => numbered(phrase(draw).map(capital).join(" "), draw)]
]

const integers: Guesses<number> = [
  [/\bage\b/, ({ random }) => between(random, 18, 80)],
  [/\byear\b/, ({ random }) => between(random, 1970, 2024)],
  [/\b(rating|stars)\b/, ({ random }) => between(random, 1, 5)],
  [/\b(quantity|qty)\b/, ({ random }) => between(random, 1, 10)],
  [/^/, ({ random }) => between(random, 1, 100)]
]

const guess = <A>(guesses: Guesses<A>, name: string, draw: Draw): A => {
  const words = name.replace(/([a-z\d])([A-Z])|_/g, "$1 $2").toLowerCase()
  return guesses.find(([pattern]) => pattern.test(words))![1](draw)
}

type Limits = Partial<Record<"minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum" | "maxLength", unknown>>

const limitsIn = (checks: ReadonlyArray<SchemaAST.Check<never>> = []): Limits =>
  Object.assign(
    {},
    ...checks.map((check) =>
      check._tag === "FilterGroup"
        ? limitsIn(check.checks)
        : (check.annotations?.["representation"] as { readonly payload?: Limits } | undefined)?.payload
    )
  )

/** The guess if the schema's range allows it, and otherwise a round number within that range. */
const inRange = (ast: SchemaAST.AST, guessed: number, { random }: Draw, places: number): number => {
  const limits = limitsIn(ast.checks)
  const [low, high] = [limits.minimum ?? limits.exclusiveMinimum, limits.maximum ?? limits.exclusiveMaximum].map(
    (limit) => (typeof limit === "number" ? limit : undefined)
  )
  if (guessed >= (low ?? guessed) && guessed <= (high ?? guessed)) return guessed
  const [from, to] = [low ?? high! - 100, high ?? low! + 100]
  return Number((from + random.nextDoubleUnsafe() * (to - from)).toFixed(places))
}

/** Keeps the row's number in text that has to be shortened. */
const cut = (text: string, length = Infinity, { distinct, n }: Draw): string => {
  if (text.length <= length) return text
  const tail = distinct ? n.toString(36).slice(-length) : ""
  return text.slice(0, length - tail.length).trimEnd() + tail
}

const day = 86_400_000

/** A fixed year, since the clock would make each run's rows differ. */
const instant = ({ random, distinct, n }: Draw): number =>
  Date.UTC(2024, 0, 1) + (distinct ? n : between(random, 0, 365)) * day + between(random, 0, 86_399) * 1000

const decimal = ({ precision = 65, scale = 2 }: Store.Column, { random, distinct, n }: Draw): string => {
  const places = Math.min(scale, 2)
  const largest = 10 ** (Math.min(precision - scale, 2) + places) - 1
  return StoreValue.decimal(BigDecimal.make(BigInt(distinct ? n : between(random, 1, largest)), places), scale)
}

const json = (ast: SchemaAST.AST, name: string, draw: Draw): unknown => {
  switch (ast._tag) {
    case "String":
      return guess(texts, name, draw)
    case "Number":
      return inRange(ast, guess(integers, name, draw), draw, 0)
    case "Boolean":
      return pick(draw.random, [true, false])
    case "Literal":
      return ast.literal
    case "Union":
      return json(ast.types.find(SchemaAST.isNumber) ?? pick(draw.random, ast.types), name, draw)
    case "Arrays":
      return [...ast.elements, ...ast.rest].map((item) => json(item, name, draw))
    case "Objects":
      return Object.fromEntries(
        ast.propertySignatures
          .filter(({ type }) => !SchemaAST.isOptional(type))
          .map((property) => [property.name, json(property.type, String(property.name), draw)])
      )
    default:
      return null
  }
}

export const plausible = ({ name, column, schema }: Repository.FieldDescription, draw: Draw): Store.Value => {
  const { random, distinct, n } = draw
  switch (column.type) {
    case "text":
      if (column.choices !== undefined) return pick(random, column.choices)
      return cut(guess(texts, name, draw), column.maxLength, draw)
    case "uuid":
      return `${hex(draw, 8)}-${hex(draw, 4)}-4${hex(draw, 3)}-8${hex(draw, 3)}-${hex(draw, 12)}`
    case "integer":
    case "float":
      return inRange(schema.ast, distinct ? n : guess(integers, name, draw), draw, column.type === "float" ? 2 : 0)
    case "bigint":
      return BigInt(distinct ? n : guess(integers, name, draw))
    case "decimal":
      return decimal(column, draw)
    case "boolean":
      return pick(random, [true, false])
    case "timestamp":
      return instant(draw)
    case "date":
      return new Date(instant(draw)).toISOString().slice(0, 10)
    case "bytes":
      return Uint8Array.from({ length: Math.min(16, Number(limitsIn(schema.ast.checks).maxLength ?? 16)) }, () =>
        between(random, 0, 255)
      )
    case "json":
      return JSON.stringify(json(SchemaAST.toEncoded(Schema.toCodecJson(schema).ast), name, draw) ?? {})
  }
}
