/** Migrations with every kind of step. Those that add to a number show whether they ran more than once. */
import { Effect } from "effect"
import { Migration } from "effect-repository/sql"
import { SqlClient } from "effect/sql"

const run = (...statements: ReadonlyArray<string>) =>
  SqlClient.SqlClient.use((sql) => Effect.forEach(statements, (text) => sql.unsafe(text).unprepared, { discard: true }))

const id = { type: "integer", identity: true } as const

export const firstMigrations = {
  "1_create": Migration.make([
    { op: "createTable", table: "writers", columns: { code: { type: "text" }, name: { type: "text" } }, key: ["code"] },
    {
      op: "createTable",
      table: "books",
      columns: {
        id,
        title: { type: "text" },
        writer: { type: "text" },
        editor: { type: "text", nullable: true },
        price: { type: "integer" },
        isbn: { type: "text", nullable: true },
        pages: { type: "integer", nullable: true }
      },
      key: ["id"],
      indexes: [{ columns: ["writer"] }, { columns: ["isbn"] }],
      references: [{ columns: ["writer"], parent: "writers", to: ["code"], onDelete: "cascade" }]
    },
    { op: "createTable", table: "drafts", columns: { id }, key: ["id"] },
    { op: "createTable", table: "tags", columns: { name: { type: "text" } }, key: ["name"] }
  ]),
  "2_rows": run(
    "INSERT INTO writers (code, name) VALUES ('a', 'Ada'), ('b', 'Bo')",
    "INSERT INTO books (title, writer, editor, price, pages) VALUES ('One', 'a', 'b', 5, NULL), ('Two', 'b', NULL, 7, 90)",
    "INSERT INTO tags (name) VALUES ('old')"
  )
}

export const shopMigrations = {
  ...firstMigrations,
  "3_change": Migration.make([
    { op: "renameTable", table: "writers", to: "authors" },
    { op: "renameColumn", table: "books", column: "title", to: "name" },
    { op: "createTable", table: "reviews", columns: { id, body: { type: "text" } }, key: ["id"] },
    { op: "addColumn", table: "books", column: "stock", type: "integer", fill: 3 },
    run("UPDATE books SET stock = stock + 1"),
    { op: "addColumn", table: "books", column: "deleted_at", type: "timestamp", nullable: true },
    { op: "alterColumn", table: "books", column: "price", type: "decimal", precision: 6, scale: 2 },
    { op: "alterColumn", table: "books", column: "pages", type: "integer", fill: 1 },
    { op: "addIndex", table: "books", columns: ["writer", "name"], unique: true, whereNull: "deleted_at" },
    { op: "addIndex", table: "authors", columns: ["name"], unique: true },
    { op: "addIndex", table: "books", columns: ["editor"] },
    { op: "addReference", table: "books", columns: ["editor"], parent: "authors", to: ["code"] },
    { op: "addColumn", table: "tags", column: "id", type: "integer", nullable: true },
    { op: "changeKey", table: "tags", columns: ["id"], identity: true },
    { op: "dropIndex", table: "books", columns: ["isbn"] },
    { op: "dropColumn", table: "books", column: "isbn" },
    { op: "dropTable", table: "drafts" }
  ]),
  "4_restock": run("UPDATE books SET stock = stock + 10")
}
