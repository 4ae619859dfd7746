/**
 * Random programs must leave the same audit trail on memory as on each database. On PostgreSQL that compares the entries
 * which the database builds with those of the handler.
 */
import { afterAll, describe, vi } from "vitest"
import { onEachDatabase } from "./onEachDatabase.ts"

vi.hoisted(() => vi.stubEnv("AGREEMENT_AUDIT", "1"))
afterAll(() => void vi.unstubAllEnvs())

describe("memory has the same audit trail as", () => onEachDatabase({ audited: true, programs: 30 }))
