/** Keeps the pieces of SQL text that do not change from call to call. */
export const remembered = <K, A>(
  known: { get(key: K): A | undefined; set(key: K, value: A): unknown },
  key: K,
  make: () => NoInfer<A>
): A => {
  let value = known.get(key)
  if (value === undefined) known.set(key, (value = make()))
  return value
}
