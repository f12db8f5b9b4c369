import type { Catalog } from '../core/component.js';
import type { SourceSpec } from './source.js';

export const sources: Catalog<SourceSpec> = {
  JdbcDataSource: () => import('./sql/jdbc-data-source.js'),
  FileDataSource: () => import('./file/file-source.js'),
  BinFileDataSource: () => import('./file/file-source.js'),
  URLDataSource: () => import('./url/url-source.js'),
  BinURLDataSource: () => import('./url/url-source.js'),
  HttpDataSource: () => import('./url/url-source.js'),
  FieldReaderDataSource: () => import('./field-source.js'),
  FieldStreamDataSource: () => import('./field-source.js'),
  ContentStreamDataSource: () => import('./content-stream-source.js'),
  BinContentStreamDataSource: () => import('./content-stream-source.js'),
};
