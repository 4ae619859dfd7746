/** The bindings. What they leave open, a store, `Password`, `Mailer` and `Payments`, is what tests replace. */
import { Layer } from "effect"
import { Books } from "./repositories/Books.ts"
import { Customers } from "./repositories/Customers.ts"
import { Messages } from "./repositories/Messages.ts"
import { Orders } from "./repositories/Orders.ts"
import { Reviews } from "./repositories/Reviews.ts"
import { Translations } from "./repositories/Translations.ts"
import { Users } from "./repositories/Users.ts"
import { Accounts } from "./services/Accounts.ts"
import { Checkout } from "./services/Checkout.ts"

const repositories = Layer.mergeAll(Customers.layer, Users.layer, Books.layer, Orders.layer).pipe(
  // The pipes of Users and Books write to these.
  Layer.provideMerge([Messages.layer, Translations.layer, Reviews.layer])
)

export const app = Checkout.layer.pipe(Layer.provideMerge(Accounts.layer), Layer.provideMerge(repositories))
