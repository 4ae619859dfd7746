import { Table } from "effect-repository/sql"
import { Migrator } from "effect/sql"
import { Books } from "../repositories/Books.ts"
import { Customers } from "../repositories/Customers.ts"
import { Messages } from "../repositories/Messages.ts"
import { Orders } from "../repositories/Orders.ts"
import { PostRows } from "../repositories/Posts.ts"
import { Reviews } from "../repositories/Reviews.ts"
import { Translations } from "../repositories/Translations.ts"
import { Users } from "../repositories/Users.ts"

/** Runs each migration that the database has not had yet. */
export const migrate = Migrator.make({})({
  loader: Migrator.fromRecord({
    "1_create_tables": Table.create(Customers, Users, Messages, Books, Translations, Reviews, Orders, PostRows)
  })
})
