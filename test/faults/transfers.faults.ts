/** Two processes move money among ten accounts while their connections, their fibers and the server fail. */
import { expect, it } from "@effect/vitest"
import { Array as Arr, Effect } from "effect"
import type { Store } from "effect-repository"
import type { Message, Outcome, Settings } from "./clients/teller.ts"
import { startClient } from "./support/client.ts"
import { eventually } from "./support/processes.ts"
import { startPrimary } from "./support/servers.ts"
import { tablesOn } from "./support/tables.ts"

const target = process.env.FAULTS === "short" ? 1000 : 10_000
const opening = 1_000_000

const openBank = Effect.fnUntraced(function* (isolation: Store.Isolation) {
  // Transfers take their two rows in either order, so deadlocks are common, and each would last a second.
  const server = yield* startPrimary(
    "deadlock_timeout=10ms",
    "log_min_error_statement=panic",
    "log_error_verbosity=terse"
  )
  const { accounts, transfers } = yield* tablesOn(server)
  yield* accounts.insertMany(Arr.makeBy(10, (i) => ({ id: i + 1, balance: opening })))

  const messages: Array<Message> = []
  let acknowledged = 0
  const all = <Kind extends Message["kind"]>(kind: Kind) =>
    messages.filter((message): message is Extract<Message, { kind: Kind }> => message.kind === kind)
  const hire = (name: string) =>
    startClient<Message>("teller.ts", { url: server.url, name, isolation } satisfies Settings, (message) => {
      messages.push(message)
      if (message.kind === "ended" && message.outcome === "acknowledged") acknowledged++
    })
  return {
    server,
    all,
    hire,
    ended: (outcome: Outcome) => all("ended").filter((message) => message.outcome === outcome),
    reaches: (count: number) =>
      eventually(
        `${count} transfers are acknowledged`,
        Effect.sync(() => acknowledged >= count),
        60
      ),
    close: Effect.fnUntraced(function* (tellers: ReadonlyArray<Effect.Success<ReturnType<typeof hire>>>) {
      for (const teller of tellers) yield* teller.send({ stop: true })
      yield* eventually(
        "the tellers stop",
        Effect.sync(() => all("stopped").length === tellers.length),
        60
      )
      const [balances, rows] = [(yield* accounts.all()).map(({ balance }) => balance), yield* transfers.all()]
      const net = (id: number) =>
        rows.reduce((sum, row) => sum + row.amount * (+(row.to === id) - +(row.from === id)), 0)
      return { rows, balances, byLedger: Arr.makeBy(10, (i) => opening + net(i + 1)) }
    })
  }
})

const terminateTwo = `SELECT count(*) FILTER (WHERE pg_terminate_backend(pid))::int FROM (SELECT pid FROM pg_stat_activity
  WHERE application_name = 'teller' AND state <> 'idle' ORDER BY random() LIMIT 2) AS chosen`

const held = `SELECT count(*)::int FROM pg_stat_activity WHERE application_name = 'teller'
  AND (state <> 'idle' OR pid IN (SELECT pid FROM pg_locks))`

it.live(
  `${target} transfers survive terminated backends, interruptions, a killed client and restarts`,
  () =>
    Effect.gen(function* () {
      const { server, all, ended, hire, reaches, close } = yield* openBank("serializable")
      const start = performance.now()
      const tellers = [yield* hire("first"), yield* hire("killed")]
      let terminated = 0
      for (let percent = 2; percent <= 100; percent += 2) {
        yield* reaches((target * percent) / 100)
        if (percent === 30) {
          yield* tellers[1].stop("SIGKILL")
          tellers[1] = yield* hire("successor")
        } else if (percent === 50 || percent === 70) {
          yield* server.stop(percent === 50 ? "SIGQUIT" : "SIGINT")
          yield* server.start
          if (percent === 50) expect(server.log()).toContain("automatic recovery in progress")
        } else if (percent < 100) terminated += Number(yield* server.value(terminateTwo))
      }
      const { rows, balances, byLedger } = yield* close(tellers)
      const seconds = Math.round((performance.now() - start) / 1000)

      const stored = new Map(rows.map((row) => [row.reference, row.attempt]))
      const effects = all("afterCommit")
      const ran = new Set(effects.map(({ reference }) => reference))
      const committed = (outcome: Outcome) => ended(outcome).filter(({ reference }) => stored.has(reference))
      const unanswered = new Set(
        all("commitFailed").flatMap(({ reference, attempt }) => (stored.get(reference) === attempt ? [reference] : []))
      )
      const faults = {
        retries: all("stopped").reduce((sum, { retries }) => sum + retries, 0),
        "backends terminated": terminated,
        "declined after writing": ended("declined").length,
        interrupted: ended("interrupted").length,
        "failed with StoreError": ended("StoreError").length,
        "committed with the answer lost": unanswered.size,
        "committed although interrupted": committed("interrupted").length
      }
      console.table({
        seconds,
        acknowledged: ended("acknowledged").length,
        stored: rows.length,
        ...faults,
        "out of attempts": ended("TransactionConflict").length,
        "after-commit effects": effects.length
      })

      expect(ended("defect").slice(0, 3), "defects").toEqual([])
      expect(
        balances.reduce((sum, balance) => sum + balance),
        "the total"
      ).toBe(10 * opening)
      expect(balances, "balances against the ledger").toEqual(byLedger)
      expect(stored.size, "transfers stored once each").toBe(rows.length)
      expect(committed("acknowledged").length, "acknowledged transfers that are stored").toBe(
        ended("acknowledged").length
      )
      expect([...committed("declined"), ...committed("TransactionConflict")], "rollbacks that are stored").toEqual([])
      expect(
        effects.filter(({ reference, attempt }) => stored.get(reference) !== attempt),
        "effects of rollbacks"
      ).toEqual([])
      expect(ran.size, "effects that ran once each").toBe(effects.length)
      // However the call ended, only a lost answer excuses a stored transfer from its effect.
      const owed = all("ended").filter(({ reference }) => stored.has(reference) && !unanswered.has(reference))
      expect(
        owed.filter(({ reference }) => !ran.has(reference)),
        "effects that never ran"
      ).toEqual([])
      for (const { pool } of all("stopped")) expect(pool).toMatchObject({ used: 0, pending: 0 })
      expect(yield* server.value(held), "connections that the server sees as held").toBe(0)
      expect(
        Object.entries(faults).filter(([, count]) => count === 0),
        "faults that never happened"
      ).toEqual([])
    }),
  900_000
)

it.live("the same transfers do lose updates at read committed", () =>
  Effect.gen(function* () {
    const { hire, reaches, close } = yield* openBank("read committed")
    const teller = yield* hire("careless")
    yield* reaches(100)
    const { balances, byLedger } = yield* close([teller])
    expect(balances).not.toEqual(byLedger)
  })
)
