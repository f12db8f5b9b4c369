import embedded from '../../src/indexes/embedded/embedded-index.js';
import { testEnvironment } from '../support/components.js';
import { workspace } from '../support/workspace.js';
import { indexContract } from './contract.js';

indexContract('The embedded index', ({ schema }) =>
  embedded.open({ target: workspace().path('index'), options: {}, schema, environment: testEnvironment() }),
);
