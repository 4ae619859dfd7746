/** Updates every audited row in one call, and prints the count and this process's peak memory in MB. */
import { Column, Criteria } from "effect-repository"
import { Audited, Handled, open } from "./orders.ts"

const [url, way] = process.argv.slice(2)
const runtime = open(url)
const orders = await runtime.runPromise((way === "handler" ? Handled : Audited) as typeof Audited)
const changes = way === "value" ? { paid: true } : { qty: Column.increment(1) }
const count = await runtime.runPromise(orders.updateWhere(Criteria.all, changes))
console.log(JSON.stringify([count, process.resourceUsage().maxRSS / 1024]))
await runtime.dispose()
