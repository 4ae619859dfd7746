/** Kysely on `pg`, with its JSON helpers. Columns keep their own names, which spares it a plugin. */
import { Kysely, type OnConflictBuilder, PostgresDialect } from "kysely"
import { jsonArrayFrom, jsonObjectFrom } from "kysely/helpers/postgres"
import pg from "pg"
import { poolSize } from "../../harness/work.ts"
import type { Connect } from "../../workloads/contender.ts"

const onSku = (conflict: OnConflictBuilder<any, any>) =>
  conflict.column("sku").doUpdateSet(({ ref }) => ({
    name: ref("excluded.name"),
    price: ref("excluded.price"),
    stock: ref("excluded.stock")
  }))

export const usual: Connect = async (url) => {
  const pool = new pg.Pool({ connectionString: url, max: poolSize })
  const db = new Kysely<any>({ dialect: new PostgresDialect({ pool }) })
  return {
    decimal: (text) => text,
    product: (id) =>
      db
        .selectFrom("products")
        .selectAll()
        .select((eb) =>
          jsonObjectFrom(
            eb.selectFrom("suppliers").selectAll().whereRef("suppliers.id", "=", "products.supplier_id")
          ).as("supplier")
        )
        .where("id", "=", id)
        .executeTakeFirst(),
    order: (id) =>
      db
        .selectFrom("orders")
        .selectAll()
        .select((eb) =>
          jsonArrayFrom(
            eb
              .selectFrom("lines")
              .selectAll()
              .select((eb) =>
                jsonObjectFrom(
                  eb.selectFrom("products").selectAll().whereRef("products.id", "=", "lines.product_id")
                ).as("product")
              )
              .whereRef("lines.order_id", "=", "orders.id")
              .orderBy("lines.id")
          ).as("lines")
        )
        .where("id", "=", id)
        .executeTakeFirst(),
    update: (id, stock) =>
      db.updateTable("items").set({ stock }).where("id", "=", id).returningAll().executeTakeFirst(),
    create: (item) => db.insertInto("items").values(item).returningAll().executeTakeFirst(),
    upsert: (item) => db.insertInto("items").values(item).onConflict(onSku).returningAll().executeTakeFirst(),
    upsertMany: (items) => db.insertInto("items").values(items).onConflict(onSku).returningAll().execute(),
    deposit: ({ accountId, tellerId, branchId, delta }) =>
      db.transaction().execute(async (tx) => {
        const add = (table: string, id: number) =>
          tx
            .updateTable(table)
            .set((eb) => ({ balance: eb("balance", "+", delta) }))
            .where("id", "=", id)
            .execute()
        await add("accounts", accountId)
        const { balance } = await tx
          .selectFrom("accounts")
          .select("balance")
          .where("id", "=", accountId)
          .executeTakeFirstOrThrow()
        await add("tellers", tellerId)
        await add("branches", branchId)
        await tx
          .insertInto("history")
          .values({ account_id: accountId, teller_id: tellerId, branch_id: branchId, delta, created_at: new Date() })
          .execute()
        return balance
      }),
    close: () => db.destroy()
  }
}
