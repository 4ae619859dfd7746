/**
 * Runs the conformance suite in Bun, in a Durable Object and on D1. A missing runtime is a failure.
 *
 *   npm ci --prefix test/runtimes && node test/runtimes/run.js [bun | object | d1] [part of a case's name]
 */
import { build } from "esbuild"
import { convertV4MiniflareOptions, Miniflare } from "miniflare"
import { execFileSync } from "node:child_process"
import { join } from "node:path"

const [only, filter = ""] = process.argv.slice(2)
const here = (path) => join(import.meta.dirname, path)
const conditions = "effect-repository-source"

function* inBun() {
  const output = execFileSync(here("node_modules/.bin/bun"), [`--conditions=${conditions}`, here("bun.js"), filter], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"]
  })
  for (const line of output.split("\n")) if (line.startsWith('{"name"')) yield JSON.parse(line)
}

async function* inWorkerd(path) {
  const { outputFiles } = await build({
    entryPoints: [here("worker.js")],
    bundle: true,
    write: false,
    format: "esm",
    conditions: [conditions, "workerd"],
    external: ["node:*"]
  })
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: outputFiles[0].text,
      compatibilityDate: "2026-01-01",
      // For the suite's `node:assert`. The library itself does not need it.
      compatibilityFlags: ["nodejs_compat"],
      d1Databases: ["DB"],
      durableObjects: { OBJECTS: { className: "Database", useSQLite: true } },
      cf: false
    })
  )
  const get = async (url) => {
    const response = await miniflare.dispatchFetch(`http://localhost/${url}`, { signal: AbortSignal.timeout(120_000) })
    if (!response.ok) throw new Error(await response.text())
    return response.json()
  }
  try {
    for (const [index, name] of (await get(path)).entries()) {
      if (name.includes(filter))
        yield { name, ...(await get(`${path}/${index}`).catch((error) => ({ failure: String(error) }))) }
    }
  } finally {
    await miniflare.dispose()
  }
}

const runtimes = { bun: inBun, object: () => inWorkerd("object"), d1: () => inWorkerd("d1") }

for (const runtime of only === undefined ? Object.keys(runtimes) : [only]) {
  let [passed, failed, refusals] = [0, 0, 0]
  for await (const { name, failure, refused } of runtimes[runtime]()) {
    if (refused) console.log(`${runtime} refuses, for want of transactions (${++refusals}): ${name}`)
    else if (failure === undefined) passed++
    else console.error(`${++failed}. ${runtime}: ${name}\n${failure}\n`)
  }
  console.log(`${runtime}: ${passed} passed, ${failed} failed`)
  if (failed > 0 || passed === 0) process.exitCode = 1
}
