import { newIndexName, openIndex } from '../../support/search-servers.js';
import { haveServer } from '../../support/servers.js';
import { indexContract } from '../contract.js';

for (const kind of ['opensearch', 'elasticsearch']) {
  if (await haveServer(kind)) indexContract(kind, ({ schema }) => openIndex(newIndexName(kind).target, { schema }));
}
