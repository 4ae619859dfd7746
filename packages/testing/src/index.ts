/** Tools for testing code that uses repositories, and for testing stores. */
export * as Conformance from "./Conformance.ts"
export * from "./Assertions.ts"
export * from "./Errors.ts"
export * as Factory from "./Factory.ts"
export * as TestStore from "./TestStore.ts"
