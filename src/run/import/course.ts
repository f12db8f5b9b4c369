import type { Operation } from '../../core/document.js';
import type { Fetched } from '../../documents/fetch.js';
import type { SearchIndex } from '../../indexes/search-index.js';
import type { Claim, RunIds } from '../../state/claims.js';
import type { Watermark } from '../../state/target-state.js';
import type { Checkpoints } from '../split/checkpoints.js';
import type { Run } from './run.js';
import type { TopEntity } from './top-entity.js';

/** What is fixed when an import begins, however many processes then share it or take it up. */
export interface Outset {
  readonly startedAt: number;
  /** The top documents that the index held. */
  readonly sizeBefore: number;
  /** By the entities' names in state. One that is missing is added when its entity is reached. */
  readonly watermarks: Map<string, Watermark>;
}

/** All that differs between a whole import, a resumed one and a partition. */
export interface Course {
  readonly runs: RunIds;
  readonly checkpoints?: Checkpoints;
  /** Squares the state with the index. */
  begin(index: SearchIndex): Promise<Outset>;
  /** The writer is open, and nothing has been read. */
  start?(run: Run, outset: Outset): Promise<void>;
  /** The top rows that this process must build. Undefined for all. */
  shareOf(run: Run, entity: TopEntity): Promise<AsyncIterable<Fetched> | 'none' | undefined>;
  /** Throws if a batch must be neither claimed nor sent. */
  checkOperations?(run: Run, operations: readonly Operation[]): Promise<void>;
  /** Throws if a batch must not be sent. Its claims have been `made`, and `earlier` ones on its ids were there before. */
  checkClaims?(run: Run, made: readonly Claim[], earlier: readonly Claim[]): Promise<void>;
  /** Every entity has been read. */
  end(run: Run, entities: readonly TopEntity[]): Promise<void>;
}
