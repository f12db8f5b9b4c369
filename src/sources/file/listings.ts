import { type BigIntStats, statSync } from 'node:fs';
import type { Environment } from '../../core/environment.js';
import { isUnder } from './path.js';

/** More than a run reads ahead of the file that it is working on. */
const REMEMBERED_FILES = 8192;

const stampOf = (stats: BigIntStats): string => `${stats.size}:${stats.mtimeNs}`;

/** What the file lists of a run have found, for the sources that then read those files. */
export class Listings {
  static readonly #ofRun = new WeakMap<Environment, Listings>();

  readonly #folders = new Set<string>();
  readonly #urlFolders = new Set<string>();
  #newer = new Map<string, string>();
  #older = new Map<string, string>();

  static of(environment: Environment): Listings {
    const listings = Listings.#ofRun.get(environment) ?? new Listings();
    Listings.#ofRun.set(environment, listings);
    return listings;
  }

  /** The config names this folder as a `baseDir`, so its files may be read whatever a source's base is. */
  allow(folder: string): void {
    this.#folders.add(folder);
  }

  allows(path: string): boolean {
    for (const folder of this.#folders) if (isUnder(folder, path)) return true;
    return false;
  }

  /** The config names this folder by a `file:` URL, as the base of URLs that a change list builds. */
  allowUrls(folder: string): void {
    this.#urlFolders.add(folder);
  }

  allowsUrlOf(path: string): boolean {
    return [...this.#urlFolders].some((folder) => isUnder(folder, path));
  }

  remember(path: string, stats: BigIntStats): void {
    if (this.#newer.size >= REMEMBERED_FILES) [this.#older, this.#newer] = [this.#newer, new Map()];
    this.#newer.set(path, stampOf(stats));
  }

  /** A file's path, size and time. A stale answer is safe: it only makes the next run read the file again. */
  versionOf(path: string): string | undefined {
    const stamp = this.#newer.get(path) ?? this.#older.get(path) ?? currentStamp(path);
    return stamp && `${stamp}:${path}`;
  }
}

function currentStamp(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? stampOf(stats) : undefined;
  } catch {
    return undefined;
  }
}
