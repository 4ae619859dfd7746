/** The tables, rows, cursors, CSV exports and password hashes that a release made open with today's package. */
import { join } from "node:path"
import { withServers } from "../cli/servers.ts"
import type { Upgrade } from "./upgrade.ts"

export const checkStoredData = (upgrade: Upgrade): Promise<void> => {
  const [released, current] = [upgrade.projectWithPrograms("released"), upgrade.projectWithPrograms("current")]
  const saved = join(released.root, "saved.json")
  return withServers((servers) => {
    for (const url of [`sqlite:${join(released.root, "app.db")}`, ...servers]) {
      released.run("node", "store.ts", url, saved)
      current.run("node", "open.ts", url, saved)
      console.log(`Rows, cursors, CSV and password hashes open on ${url.split(":")[0]}.`)
    }
  })
}
