import { defineUpdateProcessor } from '../processor.js';

export default defineUpdateProcessor({
  name: 'RunUpdateProcessorFactory',
  summary: 'Means something only inside Solr, and is passed over, as are Log, Distributed and IgnoreCommitOptimize.',
  attributes: {},
  acceptsAnyAttribute: true,
  create: () => ({}),
});
