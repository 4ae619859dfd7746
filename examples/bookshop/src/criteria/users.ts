import { DateTime, Effect } from "effect"
import { Criteria } from "effect-repository"

export const active = { active: true }

/** Seen in the last so many days. It needs the clock, so it is an Effect. */
export const recent = (days: number) =>
  Effect.map(DateTime.now, (now) => ({ lastSeenAt: Criteria.gte(DateTime.subtract(now, { days })) }))
