/**
 * Makes the folder that holds every server's files, and a pid file for each process that is running. A shell waits
 * for its input to close, which happens however the runner ends, and then removes what is left of both.
 */
import { spawn } from "node:child_process"
import { once } from "node:events"
import { chmodSync, mkdtempSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

const sweep = `read -r _; pids=$(cat "$0"/*.pid) && { kill -KILL $pids; sleep 1; }; rm -rf "$0"`

export default function setup(): () => Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "effect-repository-faults-"))
  // Under root, the servers run as another user.
  chmodSync(folder, 0o711)
  process.env.FAULTS_FOLDER = folder
  // Detached, so that Ctrl-C does not reach it.
  const sweeper = spawn("sh", ["-c", sweep, folder], { detached: true, stdio: ["pipe", "ignore", "ignore"] })
  return async () => {
    sweeper.stdin.end()
    await once(sweeper, "exit")
  }
}
