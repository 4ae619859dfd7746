/** The format of one column, which some cells show and others leave open: its decimal separator, or its order of day and month. */
import { InvalidCsv } from "../../Errors.ts"

/** Returned in place of a value, since a `Result` would cost an allocation for every good cell. */
export class Unreadable {
  readonly reason: string
  constructor(reason: string) {
    this.reason = reason
  }
}

/** The part of a reader that looks at cells before they are read. */
export interface Observer {
  readonly observe: (cell: string, line: number) => void
  /** Whether it has seen a cell that it cannot read until a later one shows how. */
  readonly isWaiting: () => boolean
  /** Called when no more cells will come in time, to fall back on what the rest of the file shows. */
  readonly conclude?: () => void
}

export interface Wording<A> {
  readonly option: "decimal" | "dateOrder"
  /** Names the column, and the cell unless it is sensitive. */
  readonly subject: (cell: string) => string
  /** Completes "has …". */
  readonly describe: (choice: A) => string
  readonly choices: readonly [A, A]
}

export class Convention<A extends string> {
  choice: A | undefined
  /** Whether a cell could be read in both ways. */
  open = false
  /** The first line that went against the choice. */
  contraryLine: number | undefined
  readonly isGiven: boolean
  /** The line that showed the choice. Unset when it was given, or taken from the rest of the file. */
  private line: number | undefined
  private readonly wording: Wording<A>

  constructor(given: A | undefined, wording: Wording<A>) {
    this.choice = given
    this.isGiven = given !== undefined
    this.wording = wording
  }

  /** Whether a cell of this column made the choice. */
  get isShown(): boolean {
    return this.line !== undefined
  }

  show(choice: A, line: number): void {
    if (this.choice === undefined) [this.choice, this.line] = [choice, line]
    else if (choice !== this.choice && !this.isGiven) this.contraryLine ??= line
  }

  /** For a cell that reads only as `shown`, which is not the choice. */
  against(shown: A, cell: string, line: number): Unreadable {
    const { describe, option } = this.wording
    if (this.isGiven) return new Unreadable(`Expected ${describe(this.choice!)}, as \`${option}\` says`)
    if (this.open) throw this.failure(cell, line, `has ${describe(shown)}, but ${this.basis()}`)
    return new Unreadable(`Has ${describe(shown)}, but ${this.basis()}; ${this.advice()}`)
  }

  /** For a cell that reads in both ways. A column that contradicts itself decides nothing. */
  decide(cell: string, line: number): A | undefined {
    if (this.contraryLine === undefined) return this.choice
    throw this.failure(
      cell,
      line,
      `can be read in two ways, and ${this.basis()} while line ${this.contraryLine} does not`
    )
  }

  ambiguous(cell: string, line: number): InvalidCsv {
    const [one, other] = this.wording.choices.map(this.wording.describe)
    return this.failure(cell, line, `may have ${one} or ${other}, and the column does not show which`)
  }

  advice(): string {
    const { option, choices } = this.wording
    return `pass \`${option}\` as "${choices[0]}" or "${choices[1]}"`
  }

  private basis(): string {
    const choice = this.wording.describe(this.choice!)
    return this.line === undefined ? `earlier rows were read with ${choice}` : `line ${this.line} has ${choice}`
  }

  private failure(cell: string, line: number, fault: string): InvalidCsv {
    const { option, subject } = this.wording
    return new InvalidCsv({ kind: "Ambiguous", option, line, reason: `${subject(cell)} ${fault}; ${this.advice()}` })
  }
}
