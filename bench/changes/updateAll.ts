/** Updates every audited row in one call, and prints the count and this process's peak memory in MB. */
import { Criteria } from "effect-repository"
import { Audited, open } from "./orders.ts"

const runtime = open(process.argv[2])
const count = await runtime.runPromise(Audited.use((orders) => orders.updateWhere(Criteria.all, { paid: true })))
console.log(JSON.stringify([count, process.resourceUsage().maxRSS / 1024]))
await runtime.dispose()
