import type { Operation } from '../../core/document.js';
import { renderQuery } from '../../indexes/query/render.js';
import { KeySpool } from '../delta/key-spool.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';

/** The ids that a query matches, less those that some entities gave. Undefined if they gave none of them. */
async function idsSparing(run: Run, query: string, spared: readonly TopEntity[]): Promise<KeySpool | undefined> {
  const others = new KeySpool(run.scratch);
  let sparesAny = false;
  for await (const ids of run.writer.matchingIds?.(query) ?? []) {
    const claims = await run.claims.withIds(ids);
    const given = new Set(
      claims.flatMap(({ id, entity, isCurrent }) => (isCurrent && spared.some((one) => one.id === entity) ? [id] : [])),
    );
    sparesAny ||= given.size > 0;
    others.add(ids.flatMap((id) => (given.has(id) ? [] : [{ key: id }])));
  }
  return sparesAny ? others : undefined;
}

/**
 * What each `postImportDeleteQuery` deletes: one query, or ids. DIH runs it before the next entity and we run it
 * at the end, so it must not take the documents of later entities.
 */
export async function* postImportDeletions(run: Run, entities: readonly TopEntity[]): AsyncIterable<Operation[]> {
  for (const [position, { plan, scope }] of entities.entries()) {
    const template = plan.options.postImportDeleteQuery;
    const query = template && renderQuery(template, scope).trim();
    if (!query) continue;
    const later = entities.slice(position + 1);
    const ids = later.length > 0 ? await idsSparing(run, query, later) : undefined;
    if (!ids) yield [{ kind: 'delete-query', query }];
    else for (const page of ids.pages()) yield page.map(({ key }) => ({ kind: 'delete', id: key }));
  }
}
