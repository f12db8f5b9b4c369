import { setTimeout as sleep } from 'node:timers/promises';

export interface Clock {
  /** In epoch milliseconds. */
  now(): number;
  /** Resolves early, and does not throw, when the signal fires. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => sleep(ms, undefined, { signal }).catch(() => {}),
};
