import { afterAll } from 'vitest';
import { call, newCollection, newCore, openIndex } from '../../support/search-servers.js';
import { haveServer } from '../../support/servers.js';
import { indexContract } from '../contract.js';

if (await haveServer('solr')) indexContract('Solr', async ({ schemaXml }) => openIndex(await newCore(schemaXml)));

if (await haveServer('solrcloud')) {
  // A collection takes seconds to make, so one is emptied for each test.
  let url: string | undefined;
  const drops = [];
  afterAll(() => Promise.all(drops.map((drop) => drop())));
  indexContract('SolrCloud', async ({ schemaXml }) => {
    url ??= await newCollection(schemaXml, {}, (drop) => drops.push(drop));
    await call(`${url}/update?commit=true`, { delete: { query: '*:*' } });
    return openIndex(url);
  });
}
