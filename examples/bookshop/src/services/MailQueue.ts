import { Context, Effect, Layer, Schema } from "effect"
import { PersistedQueue } from "effect/persistence"
import { Mailer } from "./Mailer.ts"

const Mail = Schema.Struct({ to: Schema.String, subject: Schema.String })

const make = Effect.gen(function* () {
  const mailer = yield* Mailer
  const queue = yield* PersistedQueue.make({ name: "mail", schema: Mail })
  return {
    /** Commits with the transaction around it, so a mail is neither lost nor sent for work that was undone. */
    add: (mail: typeof Mail.Type) => queue.offer(mail),
    /** Waits for a mail, and sends it. If that fails, the mail comes back later. */
    sendNext: queue.take(({ to, subject }) => mailer.send(to, subject))
  }
})

export class MailQueue extends Context.Service<MailQueue, Effect.Success<typeof make>>()("MailQueue") {
  static readonly layer = Layer.effect(MailQueue, make)

  /** Sends mail for as long as the shop runs. */
  static readonly worker = Layer.effectDiscard(
    MailQueue.use(({ sendNext }) =>
      sendNext.pipe(Effect.ignoreCause({ log: "Warn" }), Effect.forever, Effect.forkScoped)
    )
  )
}
