/** The outbox against its peers, and the cost of the audit trail. */
import type { Options } from "../harness/rounds.ts"
import type { Target } from "../statistics.ts"
import { auditMemory, auditOverhead } from "./audit.ts"
import { raceQueues } from "./outbox.ts"
import { withServer } from "./server.ts"
import { auditElsewhere } from "./elsewhere.ts"

export const changes = (options: Options): Promise<Array<Target>> =>
  withServer(async (server) => {
    const rounds = Math.ceil(options.rounds / 2)
    const targets = [...(await raceQueues(server, rounds)), ...(await auditOverhead(server, rounds))]
    await auditElsewhere(server.url, rounds)
    await auditMemory(server, [100_000, 1_000_000])
    return targets
  })
