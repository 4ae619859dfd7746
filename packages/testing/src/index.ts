/** Tools for testing code that uses repositories, and for testing stores. */
export * as Conformance from "./Conformance.ts"
