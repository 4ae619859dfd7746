/** Runs a script of `clients/` as a process of its own. The two sides exchange lines of JSON. */
import { Effect } from "effect"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { start } from "./processes.ts"

export const startClient = Effect.fnUntraced(function* <Message>(
  script: string,
  settings: object,
  onMessage: (message: Message) => void = () => {}
) {
  const path = join(import.meta.dirname, "..", "clients", script)
  const args = ["--conditions=effect-repository-source", "--no-warnings", path, JSON.stringify(settings)]
  const client = yield* start(process.execPath, args)
  createInterface(client.child.stdout).on("line", (line) => {
    // A kill may cut the last line short, and logs come this way too.
    if (line.startsWith("{") && line.endsWith("}")) onMessage(JSON.parse(line))
  })
  return {
    ...client,
    send: (message: object) => Effect.sync(() => client.child.stdin.write(`${JSON.stringify(message)}\n`))
  }
})
