import { expect, test } from 'vitest';
import { blamesDocument } from '../../../src/indexes/solr/update-reply.js';

test.each([
  ['Solr 9', (name) => ['root-error-class', name]],
  ['Solr 10', (name) => ({ 'root-error-class': name })],
])('a 500 of %s rejects a document only if the class of its cause is no fault of the server', (_, metadataOf) => {
  const blames = (name) => {
    const reply = { responseHeader: { QTime: 1 }, error: { msg: 'Input/output error', metadata: metadataOf(name) } };
    return blamesDocument({ status: 500, ok: false, text: JSON.stringify(reply) });
  };
  expect(['java.io.IOException', 'javax.script.ScriptException'].map(blames)).toEqual([false, true]);
});
