import type { Catalog } from '../core/component.js';
import type { ProcessorSpec } from './processor.js';

export const processors: Catalog<ProcessorSpec> = {
  SolrEntityProcessor: () => import('./solr.js'),
  SqlEntityProcessor: () => import('./sql/sql-processor.js'),
  CachedSqlEntityProcessor: () => import('./sql/sql-processor.js'),
  XPathEntityProcessor: () => import('./xml/xpath-processor.js'),
  FileListEntityProcessor: () => import('./files/file-list-processor.js'),
  LineEntityProcessor: () => import('./files/line-processor.js'),
  PlainTextEntityProcessor: () => import('./files/plain-text-processor.js'),
  ChangeListEntityProcessor: () => import('./files/change-list-processor.js'),
  ChangeSetEntityProcessor: () => import('./files/change-list-processor.js'),
  ManifestEntityProcessor: () => import('./files/change-list-processor.js'),
  CsvEntityProcessor: () => import('./csv/csv-processor.js'),
  CSVEntityProcessor: () => import('./csv/csv-processor.js'),
  JsonEntityProcessor: () => import('./json/json-processor.js'),
  JSONEntityProcessor: () => import('./json/json-processor.js'),
  TikaEntityProcessor: () => import('./tika/tika-processor.js'),
  MailEntityProcessor: () => import('./mail/mail-processor.js'),
};
