/** Runs a command with `POSTGRES_URL` set, on a throwaway server unless it already names one. */
import { spawn } from "node:child_process"
import { once } from "node:events"
import setup from "../test/support/setup.ts"

const [command, ...args] = process.argv.slice(2)
const stop = await setup()
const [code] = await once(spawn(command, args, { stdio: "inherit" }), "exit").finally(stop)
process.exitCode = code ?? 1
