/** `make:pipe`: a pipe and its test. */
import { Effect } from "effect"
import { Command } from "effect/cli"
import { join } from "node:path"
import { constant } from "../internal/generate/names.ts"
import { pipeTest } from "../internal/generate/tests.ts"
import { writeFiles } from "../internal/project/files.ts"
import { currentProject } from "../internal/project/project.ts"
import * as flags from "./flags.ts"
import type { Subcommand } from "./subcommand.ts"

const kinds = {
  save: { around: "a create or an update", input: "data", result: "row", before: "change the data", done: "stored" },
  delete: { around: "a delete", input: "row", result: "deleted", before: "remove what needs the row", done: "deleted" }
}

const pipeFile = (name: string, kind: keyof typeof kinds): string => {
  const { around, input, result, before, done } = kinds[kind]
  return `import { Effect } from "effect"
import { Pipe } from "effect-repository"

/** The fields of the ${input} that this pipe uses, such as \`{ readonly title?: string }\`. */
type Needs = unknown

/** Runs around ${around}, in a repository that lists it: \`pipes: { ${kind}: [${name}] }\`. */
export const ${name} = Pipe.make<Needs>()(
  (next) => (${input}) =>
    Effect.gen(function* () {
      // Before: ${before}, or fail to stop the write.
      const ${result} = yield* next(${input})
      // After: the row is ${done}.
      return ${result}
    })
)
`
}

export const makePipe: Subcommand<"make:pipe"> = Command.make(
  "make:pipe",
  {
    name: flags.name("Slugify"),
    delete: flags.toggle("delete", "Write a pipe for deletes, which gets the row"),
    force: flags.force
  },
  Effect.fnUntraced(function* (input) {
    const project = yield* currentProject()
    const name = constant(input.name, "Pipe")
    const kind = input.delete ? "delete" : "save"
    const path = join(project.pipes, `${name}.ts`)
    const files = [{ path, text: pipeFile(name, kind) }, pipeTest(project, name, path, kinds[kind].input)]
    yield* writeFiles(project, files, input)
  })
).pipe(Command.withDescription("Write a pipe and its test"))
