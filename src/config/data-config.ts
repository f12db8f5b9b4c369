import { locationOf } from '../core/element.js';
import { ConfigError, type FaultHandler, stopAtFault } from '../core/errors.js';
import { splitList } from '../core/text.js';
import { childrenNamed, given, required } from './elements.js';
import type { DataConfig, EntityConfig, FieldConfig, ScriptConfig, SourceConfig } from './model.js';
import type { XmlElement } from './xml/parse.js';
import { descendants } from './xml/xpointer.js';

const RESERVED_NAMES = ['dataimporter', 'dih', 'request', 'delta', 'functions', 'session', 'last_index_time'];

export function readSource(element: SourceConfig['element']): SourceConfig {
  return { element, name: given(element, 'name'), type: given(element, 'type')?.trim() ?? 'JdbcDataSource' };
}

function readField(element: XmlElement, onFault: FaultHandler): FieldConfig[] {
  try {
    const column = required(element, 'column', 'Add column="…": the name of the value in the row.');
    return [{ element, column, name: given(element, 'name') ?? column }];
  } catch (error) {
    onFault(error);
    return [];
  }
}

function checkedName(element: XmlElement, onFault: FaultHandler): string | undefined {
  const name = given(element, 'name');
  if (name === undefined || !(name.includes('.') || RESERVED_NAMES.includes(name))) return name;
  onFault(
    new ConfigError(`The entity name "${name}" ${name.includes('.') ? 'holds a dot' : 'is reserved'}.`, {
      at: locationOf(element, 'name'),
      hint: 'Rename it, and the ${…} that use it: they could not be told from other variables.',
    }),
  );
  return name;
}

/** Gives `entity1`, `entity2`, …: the same on every run, because state is kept under an entity's name. */
function nameMaker(document: XmlElement): () => string {
  const taken = new Set(descendants(document).map((element) => element.name === 'entity' && given(element, 'name')));
  let count = 0;
  return () => {
    while (taken.has(`entity${++count}`));
    return `entity${count}`;
  };
}

function readEntity(
  element: XmlElement,
  isInDocument: boolean,
  makeName: () => string,
  onFault: FaultHandler,
): EntityConfig {
  const isDocumentRoot = !isInDocument && element.attributes.get('rootEntity') !== 'false';
  return {
    element,
    name: checkedName(element, onFault) ?? makeName(),
    processor: given(element, 'processor')?.trim() ?? 'SqlEntityProcessor',
    transformers: splitList(given(element, 'transformer')),
    sourceName: given(element, 'dataSource'),
    pk: given(element, 'pk'),
    isDocumentRoot,
    isChildDocument: isInDocument && element.attributes.get('child') === 'true',
    fields: childrenNamed(element, 'field').flatMap((field) => readField(field, onFault)),
    children: childrenNamed(element, 'entity').map((child) =>
      readEntity(child, isInDocument || isDocumentRoot, makeName, onFault),
    ),
  };
}

function readScript(element: XmlElement): ScriptConfig {
  // DIH reads only CDATA, so text beside it must not become code.
  const { text, at } = element.cdata?.text.trim() ? element.cdata : { text: element.text, at: element.textAt };
  return { language: given(element, 'language') ?? 'JavaScript', code: text, at };
}

export function readDataConfig(root: XmlElement, file: string, onFault = stopAtFault): DataConfig {
  const element = descendants(root).find(({ name }) => name === 'dataConfig');
  if (!element) {
    throw new ConfigError(`This is not a data config: it has <${root.name}>, and no <dataConfig>.`, {
      at: root.at,
      hint: "Name the file that holds <dataConfig> (mind the capital C), or the core's folder.",
    });
  }
  const [document] = childrenNamed(element, 'document');
  if (!document) {
    throw new ConfigError('<dataConfig> has no <document>.', {
      at: element.at,
      hint: 'Put the entities inside <document>…</document>.',
    });
  }
  const [, secondWriter] = childrenNamed(element, 'propertyWriter');
  if (secondWriter) {
    onFault(new ConfigError('There is more than one <propertyWriter>.', { at: secondWriter.at, hint: 'Keep one.' }));
  }
  const [script] = childrenNamed(element, 'script');
  const makeName = nameMaker(document);
  return {
    file,
    element,
    document,
    sources: childrenNamed(element, 'dataSource').map(readSource),
    script: script && readScript(script),
    entities: childrenNamed(document, 'entity').map((entity) => readEntity(entity, false, makeName, onFault)),
  };
}
