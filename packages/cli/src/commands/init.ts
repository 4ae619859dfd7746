/** `init`: the config, the folders, and the file of Layers. */
import { Effect, FileSystem } from "effect"
import { Command } from "effect/cli"
import { join } from "node:path"
import { emptyProvider, providerOf } from "../internal/generate/provider.ts"
import { remark, say } from "../internal/output.ts"
import { cannotWrite, type File, writeFiles } from "../internal/project/files.ts"
import {
  configFile,
  defaults,
  exists,
  nearest,
  projectAt,
  readText,
  shown,
  WorkingDirectory
} from "../internal/project/project.ts"
import type { Subcommand } from "./subcommand.ts"

/** For code that Node runs as it is, by stripping its types. */
const tsconfig = {
  compilerOptions: {
    target: "ES2023",
    module: "NodeNext",
    strict: true,
    exactOptionalPropertyTypes: true,
    verbatimModuleSyntax: true,
    erasableSyntaxOnly: true,
    allowImportingTsExtensions: true,
    noEmit: true,
    skipLibCheck: true
  }
}

const json = (value: object): string =>
  `${JSON.stringify(value, null, 2).replace(/\[\s+([^\]]*?)\s+\]/g, (_, items) => `[${items.replace(/\s+/g, " ")}]`)}\n`

export const init: Subcommand<"init"> = Command.make(
  "init",
  {},
  Effect.fnUntraced(function* () {
    const fs = yield* FileSystem.FileSystem
    const project = yield* projectAt(yield* WorkingDirectory)
    const wanted: Array<File> = [
      { path: join(project.root, configFile), text: json(defaults) },
      { path: join(project.root, "tsconfig.json"), text: json(tsconfig) },
      { path: providerOf(project), text: emptyProvider }
    ]
    const files: Array<File> = []
    for (const file of wanted) {
      if (yield* exists(file.path)) yield* say(`kept     ${shown(project, file.path)}`)
      else files.push(file)
    }
    yield* writeFiles(project, files)
    for (const folder of [project.pipes, project.criteria, project.tests, project.migrations]) {
      if (yield* exists(folder)) continue
      yield* Effect.mapError(fs.makeDirectory(folder, { recursive: true }), cannotWrite(project, folder))
      yield* say(`created  ${shown(project, folder)}/`)
    }
    const owner = yield* nearest(project.root, "package.json")
    const manifest = owner && (yield* readText(join(owner, "package.json")))
    // A tsconfig.json of the project's own may well describe CommonJS.
    const wroteTsconfig = files.some(({ path }) => path.endsWith("tsconfig.json"))
    if (wroteTsconfig && !/"type"\s*:\s*"module"/.test(manifest ?? "")) {
      yield* remark("note: the generated code needs an ES module project; run `npm pkg set type=module`")
    }
  })
).pipe(Command.withDescription("Make the config, the folders, and the file that merges every repository's Layer"))
