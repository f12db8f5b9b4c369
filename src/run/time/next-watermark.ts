import { treeOf } from '../../documents/plan.js';
import type { Watermark } from '../../state/target-state.js';
import { hasKeyQueries } from '../delta/changed-keys.js';
import { isCleaning } from '../import/options.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';

/** Whether the run may have left out changes that only delta queries from the old watermark can name. */
async function leavesChanges({ request, claims }: Run, entity: TopEntity): Promise<boolean> {
  const { plan, state, withholdsDeletes } = entity;
  if (withholdsDeletes && entity.suspects.size > 0) return true;
  const hadWatermark = (state.watermark?.epochMs ?? 0) > 0 || entity.scope.variables.lastIndexInstant !== undefined;
  if (!hadWatermark || entity.listsChanges || !hasKeyQueries(plan)) return false;
  const onlyAdded = request.command === 'full-import' && !isCleaning(request);
  if (!onlyAdded && !(withholdsDeletes && entity.wasReadInFull)) return false;
  if (!state.isComplete || treeOf(plan).some(({ reader }) => reader.delta?.deletedKeys)) return true;
  for await (const _ of claims.outdated(entity.id)) return true;
  return false;
}

/** Where the entity's next delta starts, once the run has committed. Undefined if the old watermark stays. */
export async function nextWatermarkOf(run: Run, entity: TopEntity): Promise<Watermark | undefined> {
  return (await leavesChanges(run, entity)) ? undefined : entity.nextWatermark;
}
