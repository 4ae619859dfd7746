/** The user's answers to what a diff cannot decide, and the questions that are still open. */
import { fieldsOf, type Models } from "./models.ts"

export type FlagName = "rename" | "drop" | "fill" | "narrow"

export interface Answer {
  readonly flag: FlagName
  /** What follows the flag. */
  readonly text: string
}

export interface Choice extends Answer {
  readonly meaning: string
  /** The text goes on with a value. This gives the reason why one will not do. */
  readonly validate?: (value: string) => string | undefined
}

export interface Question {
  readonly problem: string
  readonly choices: ReadonlyArray<Choice>
}

/** An answer about a column of one table. */
export interface ColumnAnswer {
  readonly answer: Answer
  /** The name of a field or of a column. */
  readonly subject: string
  /** What follows `=`. */
  readonly value: string | undefined
}

export const split = (text: string): readonly [string, string | undefined] => {
  const at = text.indexOf("=")
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)]
}

const loosely = (name: string): string => name.replaceAll("_", "").toLowerCase()

export class Consent {
  readonly questions: Array<Question> = []
  /** Answers that are not valid. */
  readonly mistakes: Array<string> = []
  private readonly used = new Set<Answer>()
  private readonly models: Models
  private readonly answers: ReadonlyArray<Answer>

  constructor(models: Models, answers: ReadonlyArray<Answer>) {
    this.models = models
    this.answers = answers
  }

  given(flag: FlagName): Array<Answer> {
    return this.answers.filter((answer) => answer.flag === flag)
  }

  use(answer: Answer): void {
    this.used.add(answer)
  }

  /** An answer that fits no change is probably mistyped. */
  unused(): Array<Answer> {
    return this.answers.filter((answer) => !this.used.has(answer))
  }

  /** The table that a repository's name, or its own, stands for. */
  tableNamed(name: string): string | undefined {
    const { schema, owners } = this.models
    return (
      [...schema.keys()].find((table) => owners.get(table)?.some(([own]) => own === name)) ??
      (schema.has(name) ? name : undefined)
    )
  }

  about(flag: FlagName, table: string): Array<ColumnAnswer> {
    const prefixes = [table, ...(this.models.owners.get(table) ?? []).map(([name]) => name)].map((name) => `${name}.`)
    return this.given(flag).flatMap((answer) => {
      const prefix = prefixes.find((each) => answer.text.startsWith(each))
      if (prefix === undefined) return []
      const [subject, value] = split(answer.text.slice(prefix.length))
      return [{ answer, subject, value }]
    })
  }

  /** Which of these columns a name stands for. A field that has left the model is matched by its name. */
  columnNamed(table: string, columns: ReadonlyArray<string>, name: string): string | undefined {
    const own = fieldsOf(this.models, table).find((field) => field.name === name)?.column.name
    const alike = columns.filter((column) => loosely(column) === loosely(name))
    return (
      [own, name].find((each) => each !== undefined && columns.includes(each)) ??
      (alike.length === 1 ? alike[0] : undefined)
    )
  }

  /** Takes the answer that names one of these columns, if there is one. */
  take(flag: FlagName, table: string, columns: ReadonlyArray<string>): ColumnAnswer | undefined {
    const found = this.about(flag, table).filter(
      ({ subject, value }) =>
        this.columnNamed(table, columns, subject) !== undefined && (value !== undefined) === (flag === "fill")
    )
    for (const { answer } of flag === "fill" ? found.slice(0, 1) : found) this.use(answer)
    return found[0]
  }
}
