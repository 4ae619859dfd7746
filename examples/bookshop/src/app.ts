/** The bindings. What they leave open, a store, `Password`, `Mailer` and `Payments`, is what tests replace. */
import { Layer } from "effect"
import { Audit, Outbox } from "effect-repository/changes"
import { PersistedQueue } from "effect/persistence"
import { Books } from "./repositories/Books.ts"
import { Customers } from "./repositories/Customers.ts"
import { Messages } from "./repositories/Messages.ts"
import { Orders } from "./repositories/Orders.ts"
import { Reviews } from "./repositories/Reviews.ts"
import { Translations } from "./repositories/Translations.ts"
import { Users } from "./repositories/Users.ts"
import { Accounts } from "./services/Accounts.ts"
import { Checkout } from "./services/Checkout.ts"
import { MailQueue } from "./services/MailQueue.ts"

const repositories = Layer.mergeAll(Customers.layer, Users.layer, Books.layer, Orders.layer, Audit.Entries.layer).pipe(
  // The pipes of Users and Books write to these.
  Layer.provideMerge([Messages.layer, Translations.layer, Reviews.layer])
)

const mail = MailQueue.layer.pipe(Layer.provide(PersistedQueue.layer), Layer.provideMerge(Outbox.layer))

export const app = Checkout.layer.pipe(Layer.provideMerge(Accounts.layer), Layer.provideMerge([repositories, mail]))
