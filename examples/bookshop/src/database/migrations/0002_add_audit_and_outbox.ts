import { Migration } from "effect-repository/sql"

export default Migration.make([
  {
    op: "createTable",
    table: "audit_entries",
    columns: {
      id: { type: "integer", identity: true },
      table_name: { type: "text" },
      row_key: { type: "text" },
      action: { type: "text" },
      old_values: { type: "json", nullable: true, format: "text" },
      new_values: { type: "json", nullable: true, format: "text" },
      actor: { type: "text", nullable: true },
      changed_at: { type: "timestamp" },
      scoped: { type: "boolean" },
      tenant: { type: "text", nullable: true },
      snapshot: { type: "json", nullable: true, format: "text" }
    },
    key: ["id"],
    indexes: [{ columns: ["row_key", "table_name"] }]
  },
  {
    op: "createTable",
    table: "outbox_messages",
    columns: {
      id: { type: "integer", identity: true },
      queue: { type: "text", maxLength: 255 },
      message_id: { type: "text", maxLength: 255 },
      payload: { type: "text" },
      state: { type: "text" },
      attempts: { type: "integer" },
      available_at: { type: "timestamp" },
      lease: { type: "text", nullable: true },
      last_error: { type: "text", nullable: true },
      created_at: { type: "timestamp" },
      updated_at: { type: "timestamp" }
    },
    key: ["id"],
    indexes: [{ columns: ["message_id", "queue"], unique: true }, { columns: ["state", "queue", "available_at", "id"] }]
  }
])
