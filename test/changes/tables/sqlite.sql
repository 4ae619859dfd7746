CREATE TABLE "audit_entries" (
  "id" INTEGER PRIMARY KEY AUTOINCREMENT,
  "table_name" TEXT NOT NULL,
  "row_key" TEXT NOT NULL,
  "action" TEXT NOT NULL,
  "old_values" TEXT,
  "new_values" TEXT,
  "actor" TEXT,
  "changed_at" TEXT NOT NULL,
  "scoped" INTEGER NOT NULL,
  "tenant" TEXT,
  "snapshot" TEXT
);
CREATE INDEX "audit_entries_row_key_table_name_idx" ON "audit_entries" ("row_key", "table_name");
CREATE TABLE "outbox_messages" (
  "id" INTEGER PRIMARY KEY AUTOINCREMENT,
  "queue" TEXT NOT NULL,
  "message_id" TEXT NOT NULL,
  "payload" TEXT NOT NULL,
  "state" TEXT NOT NULL,
  "attempts" INTEGER NOT NULL,
  "available_at" TEXT NOT NULL,
  "lease" TEXT,
  "last_error" TEXT,
  "created_at" TEXT NOT NULL,
  "updated_at" TEXT NOT NULL,
  CONSTRAINT "outbox_messages_message_id_queue_key" UNIQUE ("message_id", "queue")
);
CREATE INDEX "outbox_messages_state_queue_available_at_id_idx" ON "outbox_messages" ("state", "queue", strftime('%Y-%m-%dT%H:%M:%fZ', "available_at"), "id");
