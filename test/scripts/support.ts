import script from '../../src/transformers/script.js';
import { readOptions } from '../../src/variables/options.js';
import { element, row, testEnvironment, testScope } from '../support/components.js';

/** The transformer `script:f`, for code that starts in line 10 of its config. */
export function scripted(
  code,
  { name = 'f', language = 'JavaScript', attributes = {}, folder = '.', variables = {} } = {},
) {
  const environment = testEnvironment({ folder });
  const scope = testScope(variables);
  const entity = element('entity', { name: 'item', ...attributes }, [element('field', { column: 'a', mine: 'yes' })]);
  const transformer = script.create({
    options: readOptions(script.attributes, entity, scope),
    entity: { element: entity },
    argument: name,
    script: { language, code, at: { file: '/conf/data-config.xml', line: 10 } },
    scope,
    environment,
  });
  const sessions = { entity: new Map(), document: new Map(), global: new Map(), solrcore: new Map() };

  function apply(columns = {}, context = {}) {
    const given = columns instanceof Map ? columns : row(columns);
    const usual = { scope: scope.with('item', given), entity, session: (which) => sessions[which] };
    return transformer.transformRow(given, { ...usual, ...context });
  }
  return { transformer, environment, sessions, apply };
}

/** The columns that a function with this body leaves in a row. */
export function after(body, columns = {}, context = {}) {
  return Object.fromEntries(scripted(`function f(row, context) { ${body}\nreturn row; }`).apply(columns, context));
}

export function errorOf(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
