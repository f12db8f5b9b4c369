// Imports through the library, in this process, for tests that run many.
import { deltaImport, exportDocuments, fullImport } from '../../src/index.js';
import { newDatabase } from './databases.js';
import { collect } from './readers.js';
import { workspace } from './workspace.js';

export const configOf = (source, entities, extra = '') =>
  `<dataConfig>${source}${extra}<document>${entities}</document></dataConfig>`;

/** A workspace with a config, and the library's calls bound to it. `settings` are those of every call. */
export function project(config, files = {}, settings = {}) {
  const space = workspace({ 'data-config.xml': config, ...files });
  const bound = { config: space.path('data-config.xml'), ...settings };
  const documents = (options) => collect(exportDocuments({ ...bound, ...options }));
  return {
    ...space,
    settings: bound,
    full: (options) => fullImport({ ...bound, ...options }),
    delta: (options) => deltaImport({ ...bound, ...options }),
    documents,
    ids: async (options) => (await documents(options)).map(({ id }) => id),
  };
}

/** The same over a new database, which `sql` changes. */
export async function sqlProject(setUpSql, entities, { dialect = 'sqlite', extra, files, settings } = {}) {
  const database = await newDatabase(dialect, setUpSql);
  return { ...project(configOf(database.source, entities, extra), files, settings), database, sql: database.run };
}
