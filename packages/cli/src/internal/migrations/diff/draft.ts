/** A migration as it is being written. */
import { Result } from "effect"
import { apply, type Operation, type Schema, type Table } from "#migrations"
import { type Answer, Consent } from "./consent.ts"
import type { Models } from "./models.ts"

export class Draft {
  readonly operations: Array<Operation> = []
  /** What the operations so far lead to. */
  schema: Schema
  readonly models: Models
  readonly consent: Consent
  /** Tables that go at the end, once a step of the user's own has had the chance to read them. */
  readonly droppedTables: Array<string> = []
  /** By table: new columns that may yet turn out to be old ones under a new name. */
  readonly undecided: Map<string, ReadonlyArray<string>> = new Map()

  constructor(previous: Schema, models: Models, answers: ReadonlyArray<Answer>) {
    this.schema = previous
    this.models = models
    this.consent = new Consent(models, answers)
  }

  add(operation: Operation): void {
    this.schema = Result.getOrThrowWith(
      apply(this.schema, operation),
      (reason) => new Error(`Cannot write the step ${operation.op}: ${reason}`)
    )
    this.operations.push(operation)
  }

  table(name: string): Table {
    return this.schema.get(name)!
  }
}
