import { it } from "@effect/vitest"
import { MemoryStore } from "effect-repository/memory"
import { Conformance } from "effect-repository/testing"

Conformance.suite(it, { name: "memory", layer: MemoryStore.layer, lacks: ["rowLocks"] })
