export interface FreshCacheOptions<Value> {
  load(key: string): Promise<Value | undefined>;
  /** No answer is older than this, counted from when its load began. */
  maxAgeMs: number;
  now?(): number;
}

export interface FreshCache<Value> {
  get(key: string): Promise<Value | undefined> | Value;
  clear(): void;
}

interface Entry<Value> {
  value: Value;
  askedAt: number;
}

/**
 * A cache with a hard bound on staleness. An entry in use is reloaded in the background at half its age,
 * so a busy caller never waits. Absence is not kept: strangers cannot fill it, and a new entry is seen at once.
 */
export function freshCache<Value>({
  load,
  maxAgeMs,
  now = () => performance.now(),
}: FreshCacheOptions<Value>): FreshCache<Value> {
  let entries = new Map<string, Entry<Value>>();
  let loading = new Map<string, Entry<Promise<Value | undefined>>>();
  let sweptAt = now();

  function reload(key: string): Promise<Value | undefined> {
    const askedAt = now();
    const underWay = loading.get(key);
    if (underWay && askedAt - underWay.askedAt < maxAgeMs) return underWay.value;
    if (askedAt - sweptAt > maxAgeMs) sweep(askedAt);

    const value = load(key).then(
      (found) => {
        // A load that was overtaken, or began before `clear`, must not bring back what it saw.
        if (settle()) found === undefined ? entries.delete(key) : entries.set(key, { value: found, askedAt });
        return found;
      },
      (error: unknown) => {
        settle();
        throw error;
      },
    );
    const settle = (): boolean => loading.get(key)?.value === value && loading.delete(key);
    loading.set(key, { value, askedAt });
    return value;
  }

  function sweep(moment: number): void {
    sweptAt = moment;
    for (const [key, { askedAt }] of entries) if (moment - askedAt >= maxAgeMs) entries.delete(key);
  }

  return {
    get(key) {
      const entry = entries.get(key);
      const age = entry ? now() - entry.askedAt : maxAgeMs;
      if (!entry || age >= maxAgeMs) return reload(key);
      // If this fails, the entry runs out and the next load reports why.
      if (age >= maxAgeMs / 2 && !loading.has(key)) reload(key).catch(() => {});
      return entry.value;
    },
    clear() {
      entries = new Map();
      loading = new Map();
    },
  };
}
