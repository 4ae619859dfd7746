/** The library's own tables. They are exported here so that `make:migration --diff` finds them. */
import { Audit, Outbox } from "effect-repository/changes"

export const AuditEntries = Audit.Entries
export const OutboxMessages = Outbox.Messages
