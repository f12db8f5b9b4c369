import type { Catalog } from '../core/component.js';
import type { UpdateProcessorSpec } from './processor.js';

export const updateProcessors: Catalog<UpdateProcessorSpec> = {
  LogUpdateProcessorFactory: () => import('./processors/solr-only.js'),
  RunUpdateProcessorFactory: () => import('./processors/solr-only.js'),
  DistributedUpdateProcessorFactory: () => import('./processors/solr-only.js'),
  NoOpDistributingUpdateProcessorFactory: () => import('./processors/solr-only.js'),
  IgnoreCommitOptimizeUpdateProcessorFactory: () => import('./processors/solr-only.js'),
  TolerantUpdateProcessorFactory: () => import('./processors/solr-only.js'),
  NestedUpdateProcessorFactory: () => import('./processors/solr-only.js'),
};
