import { Migration } from "effect-repository/sql"

export default Migration.make([
  {
    op: "createTable",
    table: "users",
    columns: {
      id: { type: "uuid" },
      username: { type: "text", maxLength: 64 },
      email: { type: "text", maxLength: 254 },
      password: { type: "text" },
      bio: { type: "text" },
      image: { type: "text" }
    },
    key: ["id"],
    indexes: [
      { columns: ["username"], unique: true },
      { columns: ["email"], unique: true }
    ]
  },
  {
    op: "createTable",
    table: "articles",
    columns: {
      id: { type: "integer", identity: true },
      author_id: { type: "uuid" },
      slug: { type: "text" },
      title: { type: "text", maxLength: 500 },
      description: { type: "text" },
      body: { type: "text" },
      created_at: { type: "timestamp" },
      updated_at: { type: "timestamp" }
    },
    key: ["id"],
    indexes: [{ columns: ["slug"], unique: true }, { columns: ["author_id"] }],
    references: [{ columns: ["author_id"], parent: "users", to: ["id"] }]
  },
  {
    op: "createTable",
    table: "comments",
    columns: {
      id: { type: "integer", identity: true },
      article_id: { type: "integer" },
      author_id: { type: "uuid" },
      body: { type: "text" },
      created_at: { type: "timestamp" },
      updated_at: { type: "timestamp" }
    },
    key: ["id"],
    indexes: [{ columns: ["article_id"] }, { columns: ["author_id"] }],
    references: [
      { columns: ["article_id"], parent: "articles", to: ["id"], onDelete: "cascade" },
      { columns: ["author_id"], parent: "users", to: ["id"] }
    ]
  },
  {
    op: "createTable",
    table: "favorites",
    columns: {
      article_id: { type: "integer" },
      user_id: { type: "uuid" }
    },
    key: ["article_id", "user_id"],
    indexes: [{ columns: ["user_id"] }],
    references: [
      { columns: ["article_id"], parent: "articles", to: ["id"], onDelete: "cascade" },
      { columns: ["user_id"], parent: "users", to: ["id"] }
    ]
  },
  {
    op: "createTable",
    table: "follows",
    columns: {
      follower_id: { type: "uuid" },
      followed_id: { type: "uuid" }
    },
    key: ["follower_id", "followed_id"],
    indexes: [{ columns: ["followed_id"] }],
    references: [
      { columns: ["follower_id"], parent: "users", to: ["id"] },
      { columns: ["followed_id"], parent: "users", to: ["id"] }
    ]
  },
  {
    op: "createTable",
    table: "tags",
    columns: {
      id: { type: "integer", identity: true },
      article_id: { type: "integer" },
      name: { type: "text", maxLength: 64 }
    },
    key: ["id"],
    indexes: [{ columns: ["name", "article_id"], unique: true }, { columns: ["article_id"] }],
    references: [{ columns: ["article_id"], parent: "articles", to: ["id"], onDelete: "cascade" }]
  }
])
