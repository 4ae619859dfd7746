import { Migration } from "effect-repository/sql"

export default Migration.make([
  {
    op: "createTable",
    table: "books",
    columns: {
      id: { type: "integer", identity: true },
      title: { type: "text" },
      author: { type: "text" },
      price: { type: "decimal", precision: 12, scale: 2 },
      stock: { type: "integer" }
    },
    key: ["id"]
  },
  {
    op: "createTable",
    table: "customers",
    columns: {
      id: { type: "integer", identity: true },
      name: { type: "text" },
      email: { type: "text", maxLength: 254 },
      city: { type: "text", nullable: true },
      created_at: { type: "timestamp" },
      updated_at: { type: "timestamp" }
    },
    key: ["id"],
    indexes: [{ columns: ["email"], unique: true }]
  },
  {
    op: "createTable",
    table: "users",
    columns: {
      id: { type: "integer", identity: true },
      name: { type: "text" },
      email: { type: "text", maxLength: 254 },
      password: { type: "text" },
      vip: { type: "boolean" },
      active: { type: "boolean" },
      last_seen_at: { type: "timestamp", nullable: true },
      created_at: { type: "timestamp" }
    },
    key: ["id"],
    indexes: [{ columns: ["email"], unique: true }]
  },
  {
    op: "createTable",
    table: "messages",
    columns: {
      id: { type: "integer", identity: true },
      user_id: { type: "integer" },
      text: { type: "text" },
      created_at: { type: "timestamp" },
      deleted_at: { type: "timestamp", nullable: true }
    },
    key: ["id"],
    indexes: [{ columns: ["user_id"] }],
    references: [{ columns: ["user_id"], parent: "users", to: ["id"] }]
  },
  {
    op: "createTable",
    table: "orders",
    columns: {
      id: { type: "integer", identity: true },
      user_id: { type: "integer" },
      book_id: { type: "integer" },
      quantity: { type: "integer" },
      total: { type: "decimal", precision: 12, scale: 2 },
      status: { type: "text" },
      created_at: { type: "timestamp" }
    },
    key: ["id"],
    indexes: [{ columns: ["user_id"] }, { columns: ["book_id"] }],
    references: [
      { columns: ["user_id"], parent: "users", to: ["id"] },
      { columns: ["book_id"], parent: "books", to: ["id"] }
    ]
  },
  {
    op: "createTable",
    table: "posts",
    columns: {
      id: { type: "integer", identity: true },
      user_id: { type: "integer" },
      title: { type: "text" },
      body: { type: "text" }
    },
    key: ["id"]
  },
  {
    op: "createTable",
    table: "reviews",
    columns: {
      id: { type: "integer", identity: true },
      book_id: { type: "integer" },
      stars: { type: "integer" },
      text: { type: "text", nullable: true }
    },
    key: ["id"],
    indexes: [{ columns: ["book_id"] }],
    references: [{ columns: ["book_id"], parent: "books", to: ["id"] }]
  },
  {
    op: "createTable",
    table: "translations",
    columns: {
      book_id: { type: "integer" },
      locale: { type: "text" },
      title: { type: "text" }
    },
    key: ["book_id", "locale"],
    references: [{ columns: ["book_id"], parent: "books", to: ["id"] }]
  }
])
