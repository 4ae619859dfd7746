/** Checks the options of an import, which may come from a command line or a request. */
import { DateTime, Option, Predicate, Stream } from "effect"
import { InvalidCsv } from "../Errors.ts"
import type { ImportOptions, Source } from "../ImportOptions.ts"

export type Options = Source<string, unknown> &
  ImportOptions<Record<string, unknown>, unknown, unknown, never, unknown, never, unknown, never, unknown>

type Rule = readonly [expected: string, test: (value: unknown) => boolean]

const isWhole = (value: unknown, least: number): boolean => Number.isSafeInteger(value) && (value as number) >= least

const oneOf = (...values: ReadonlyArray<unknown>): Rule => [
  values.map((value) => JSON.stringify(value)).join(" or "),
  (value) => values.includes(value)
]

const isEncoding = Option.liftThrowable((label: string) => new TextDecoder(label))

const isCharacter = (value: unknown): boolean => Predicate.isString(value) && /^[^ \r\n]$/.test(value)

const count: Rule = ["a whole number from 1", (value) => isWhole(value, 1)]
const callback: Rule = ["a function", Predicate.isFunction]

const rules: Readonly<Record<keyof Options, Rule>> = {
  path: ["text", Predicate.isString],
  stream: ["a Stream of bytes", Stream.isStream],
  delimiter: [
    "one character, and no quote or line break",
    (value) => Predicate.isString(value) && /^[^"\r\n]$/.test(value)
  ],
  encoding: [
    'a label that TextDecoder knows, such as "windows-1250"',
    (value) => Option.isSome(isEncoding(`${value}`))
  ],
  header: ["true, false or a line from 1", (value) => Predicate.isBoolean(value) || isWhole(value, 1)],
  footer: ["a number of rows from 0 to 10000", (value) => isWhole(value, 0) && (value as number) <= 10_000],
  quote: ["one character, or false", (value) => value === false || isCharacter(value)],
  escape: ["one character", isCharacter],
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy", "ymd"),
  firstYear: ["a year of four digits", (value) => isWhole(value, 1000) && (value as number) <= 9900],
  timeZone: [
    'a zone such as "Europe/Oslo" or "+02:00"',
    (value) => Predicate.isString(value) && Option.isSome(DateTime.zoneFromString(value))
  ],
  nullValues: ["a list of texts", (value) => Array.isArray(value) && value.every(Predicate.isString)],
  trimText: oneOf(true, false),
  shortRows: oneOf("reject", "pad"),
  extraColumns: oneOf("ignore", "fail"),
  formulaGuard: oneOf(true, false),
  maxRecordSize: count,
  columns: [
    "an object that gives fields a header, a position from 0, or false",
    (value) =>
      Predicate.isObject(value) &&
      Object.values(value).every((to) => to === undefined || to === false || Predicate.isString(to) || isWhole(to, 0))
  ],
  mapRow: callback,
  chunkSize: count,
  onError: oneOf("fail", "skip"),
  dryRun: oneOf(true, false),
  upsert: ["{ on: field or fields }", (value) => Predicate.hasProperty(value, "on")],
  duplicateKeys: oneOf("warn", "merge"),
  onProgress: callback,
  onRejected: callback,
  onWarning: callback
}

const invalidOption = (option: string, reason: string) => new InvalidCsv({ kind: "InvalidOption", option, reason })

/** A misspelled `dryRun` must not turn into a real import, so an unknown option is refused too. */
export const checkOptions = (options: Options, fields: ReadonlyArray<string>): void => {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) throw invalidOption(name, `there is no option \`${name}\``)
    const [expected, test] = rules[name as keyof Options]
    if (value !== undefined && !test(value)) throw invalidOption(name, `\`${name}\` must be ${expected}`)
  }
  if ((options.path === undefined) === (options.stream === undefined)) {
    throw invalidOption("path", "give either `path` or `stream`")
  }
  for (const name of ["quote", "escape"] as const) {
    if (options[name] === undefined || options[name] !== options.delimiter) continue
    throw invalidOption(name, `\`${name}\` and \`delimiter\` must differ`)
  }
  const unknown = Object.keys(options.columns ?? {}).find((name) => !fields.includes(name))
  if (unknown !== undefined) {
    const reason = `the keys of \`columns\` are fields that an import can write (${fields.join(", ")}), and "${unknown}" is not one`
    throw invalidOption("columns", reason)
  }
}
