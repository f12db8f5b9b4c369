import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpResponse } from './response.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

/** Whether the same request might succeed later. */
export function isPassingStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** The pause that a response asks for in `Retry-After`, as seconds or as a date. */
export function retryAfterMs(response: Pick<HttpResponse, 'headers'>): number | undefined {
  const text = response.headers['retry-after'];
  if (text === undefined) return undefined;
  const ms = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

interface BackOffLimits {
  /** How long to go on, from the first failure. */
  readonly patienceMs?: number;
  /** How many times to try again. */
  readonly retries?: number;
  readonly signal?: AbortSignal;
}

/** The growing pauses between the tries of one request. */
export class BackOff {
  #retries = 0;
  #deadline: number | undefined;

  constructor(private readonly limits: BackOffLimits) {}

  /** Pauses, for at least `askedMs` if the limits allow. False at once when it is time to give up. */
  async wait(askedMs = 0): Promise<boolean> {
    const { patienceMs = Infinity, retries = Infinity, signal } = this.limits;
    this.#deadline ??= Date.now() + patienceMs;
    const left = this.#deadline - Date.now();
    if (this.#retries >= retries || left <= 0) return false;
    // Jitter keeps requests that failed together from coming back together.
    const pause = Math.min(FIRST_PAUSE_MS * 2 ** this.#retries++, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
    await sleep(Math.min(Math.max(pause, askedMs), left), undefined, { signal }).catch(() => signal?.throwIfAborted());
    return true;
  }
}
