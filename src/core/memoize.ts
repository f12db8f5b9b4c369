/** Remembers up to `limit` results, so that keys which come from data cannot fill the memory. */
export function memoize<K, V extends object | string | number | boolean>(
  limit: number,
  compute: (key: K) => V,
): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key);
      if (known.size >= limit) known.clear();
      known.set(key, value);
    }
    return value;
  };
}
