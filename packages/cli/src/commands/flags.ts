/** The flags and arguments that several commands take. */
import type { Option } from "effect"
import { Argument, Flag } from "effect/cli"

export const toggle = (name: string, description: string): Flag.Flag<boolean> =>
  Flag.Boolean(name).pipe(Flag.withDescription(description), Flag.withoutNegation, Flag.withDefault(false))

export const text = (name: string, placeholder: string, description: string): Flag.Flag<Option.Option<string>> =>
  Flag.String(name).pipe(Flag.withMetavar(placeholder), Flag.withDescription(description), Flag.optional)

export const repeated = (name: string, placeholder: string, description: string): Flag.Flag<ReadonlyArray<string>> =>
  Flag.String(name).pipe(Flag.withMetavar(placeholder), Flag.withDescription(description), Flag.atLeast(0))

export const force: Flag.Flag<boolean> = toggle("force", "Overwrite files that exist")

export const database: Flag.Flag<Option.Option<string>> = text(
  "database",
  "URL",
  "postgres://…, mysql://…, libsql://…, sqlite:FILE or pglite:FOLDER; DATABASE_URL by default"
)

export const folder: Flag.Flag<Option.Option<string>> = text(
  "repositories",
  "DIR",
  "The folder of repositories, in place of the configured one"
)

export const tenant: Flag.Flag<Option.Option<string>> = text(
  "tenant",
  "ID",
  "The tenant, for a repository scoped to one"
)

export const repository: Argument.Argument<string> = Argument.String("repository").pipe(
  Argument.withDescription("The name of a repository, or of its table")
)

/** The name of something to generate. */
export const name = (example: string): Argument.Argument<string> =>
  Argument.String("name").pipe(
    Argument.withDescription(`Such as ${example}`),
    Argument.filter(
      (text) => /^\p{L}[\p{L}\p{Nd}_ -]{0,99}$/u.test(text),
      () => `a name such as ${example}: a letter, then up to 99 letters, digits, dashes or underscores`
    )
  )

/** A shell makes a tab hard to type. */
export const delimiter: Flag.Flag<string> = Flag.String("delimiter").pipe(
  Flag.withMetavar("CHARACTER"),
  Flag.map((text) => (text === "tab" || text === "\\t" ? "\t" : text))
)

export const listOf = (text: string): Array<string> => text.split(",").map((item) => item.trim())
