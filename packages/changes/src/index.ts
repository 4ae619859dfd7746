/** Records of changes that commit with them: an audit trail, and an outbox of messages. */
export * as Audit from "./Audit.ts"
export * as Outbox from "./Outbox.ts"
