/** Adds and alters columns, with consent for whatever existing rows may not survive. */
import { Result } from "effect"
import {
  changesType,
  type Column,
  columnOf,
  type Fill,
  fillFrom,
  mayBeTooLong,
  mayNotConvert,
  sameValue,
  storedFill,
  typeName
} from "#migrations"
import type { Choice } from "./consent.ts"
import { columnDefinition } from "./definitions.ts"
import type { Draft } from "./draft.ts"
import { fieldOf, nameOf } from "./models.ts"

/** Goes on if `--narrow` names one of the columns, and else asks for it. */
export const requireNarrow = (draft: Draft, table: string, columns: ReadonlyArray<string>, problem: string): void => {
  if (draft.consent.take("narrow", table, columns) !== undefined) return
  if (columns.some((name) => draft.undecided.get(table)?.includes(name))) return
  const meaning = "go on; migrate stops if a row does not fit"
  const text = nameOf(draft.models, table, columns.at(-1))
  draft.consent.questions.push({ problem, choices: [{ flag: "narrow", text, meaning }] })
}

const parseFill = (draft: Draft, table: string, column: Column, text: string): Result.Result<Fill, string> => {
  const stored = storedFill(column, column.type === "timestamp" && text === "now" ? new Date().toISOString() : text)
  if (stored === undefined) return Result.fail(`Expected a value of the type ${typeName(column)}`)
  return Result.map(fieldOf(draft.models, table, column.name)!.decode(stored), () => fillFrom(column, stored))
}

/** With a `problem`, the rows must be filled in some way: by a constant, or by the user. */
const fillFor = (draft: Draft, table: string, column: Column, problem: string | undefined): { fill?: Fill } => {
  const { consent, models } = draft
  const subject = nameOf(models, table, column.name)
  const given = consent.take("fill", table, [column.name])
  if (given !== undefined) {
    const parsed = parseFill(draft, table, column, given.value!)
    if (Result.isSuccess(parsed)) return { fill: parsed.success }
    consent.mistakes.push(`The fill of ${subject} is not valid: ${parsed.failure}`)
  } else if (problem !== undefined && consent.take("narrow", table, [column.name]) === undefined) {
    const choices: Array<Choice> = [
      {
        flag: "fill",
        text: `${subject}=`,
        meaning: "give them this value",
        validate: (text) => Result.getOrUndefined(Result.flip(parseFill(draft, table, column, text)))
      },
      { flag: "narrow", text: subject, meaning: "there are none, or you fill them in a step of your own" }
    ]
    consent.questions.push({ problem, choices })
  }
  return {}
}

/** Tells whether every existing row holds NULL in it, or the value that the user gave. */
export const addColumn = (draft: Draft, table: string, column: Column): "empty" | "filled" | "unknown" => {
  const subject = nameOf(draft.models, table, column.name)
  const start = draft.undecided.get(table)?.includes(column.name) ? `If ${subject} is new:` : `${subject} is new:`
  const needsValue = !column.nullable && column.default === undefined && !column.identity
  const problem = needsValue ? `${start} it is required, and existing rows have no value for it` : undefined
  const filling = column.identity ? {} : fillFor(draft, table, column, problem)
  // Without a constant it starts as nullable, which leaves room for a step that fills it.
  const isLeftEmpty = filling.fill === undefined && column.default === undefined
  const definition = columnDefinition({ ...column, nullable: column.nullable || isLeftEmpty })
  draft.add({ op: "addColumn", table, column: column.name, ...definition, ...filling })
  return filling.fill !== undefined ? "filled" : isLeftEmpty && column.nullable ? "empty" : "unknown"
}

/** A model that only says that the database has a default leaves that default as it is. */
const withKeptDefault = (draft: Draft, table: string, from: Column, to: Column): Column =>
  to.default === undefined &&
  !changesType(from, to) &&
  fieldOf(draft.models, table, to.name)?.column.generated === "database"
    ? { ...to, default: from.default }
    : to

export const alterColumn = (draft: Draft, table: string, wanted: Column, isNew: boolean): void => {
  const from = columnOf(draft.table(table), wanted.name)
  // Numbering the rows is what makes an identity column required.
  const to = withKeptDefault(draft, table, from, wanted.identity ? { ...wanted, nullable: from.nullable } : wanted)
  const isSame = from.nullable === to.nullable && from.maxLength === to.maxLength && from.format === to.format
  if (isSame && !changesType(from, to) && sameValue(from.default, to.default)) return
  const subject = nameOf(draft.models, table, to.name)
  if (mayNotConvert(from, to) || mayBeTooLong(from, to)) {
    const problem = `${subject} changes from ${typeName(from)} to ${typeName(to)}, which may not hold every stored value`
    requireNarrow(draft, table, [to.name], problem)
  }
  const requires = from.nullable && !to.nullable && !isNew
  const filling = requires ? fillFor(draft, table, to, `${subject} is now required, and some rows may hold NULL`) : {}
  draft.add({ op: "alterColumn", table, column: to.name, ...columnDefinition(to), ...filling })
}
