import type { StateDatabase } from './database.js';
import type { TargetState } from './target-state.js';

/** How far a schedule has got with one command. */
export interface ScheduleMark {
  /** The expression and zone that it was following. */
  readonly rule: string;
  /** No run that fell due up to this instant is still owed. */
  readonly settledUntil: number;
}

interface Place {
  readonly database: StateDatabase;
  readonly target: TargetState;
}

export async function readMark({ database, target: owner }: Place, command: string): Promise<ScheduleMark | undefined> {
  const key = { target: owner.target, config: owner.config, command };
  return database.run(database.knex('headrace_schedule').where(key).first('rule', 'settled_until as settledUntil'));
}

export async function saveMark({ database, target: owner }: Place, command: string, mark: ScheduleMark): Promise<void> {
  const key = { target: owner.target, config: owner.config, command };
  const record = { ...key, rule: mark.rule, settled_until: mark.settledUntil };
  await database.run(database.knex('headrace_schedule').insert(record).onConflict(Object.keys(key)).merge());
}
