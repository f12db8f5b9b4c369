import { choice, flag, literal } from '../../core/attributes.js';
import { isPartialUpdate } from '../../core/document.js';
import { ConfigError } from '../../core/errors.js';
import { fingerprintOf } from '../../core/fingerprint.js';
import { matchesAny, splitList } from '../../core/text.js';
import { cachedByName } from '../../indexes/stored/stored-form.js';
import { parseFlag } from '../../variables/options.js';
import { keyFieldOf, markVolatile, requireField } from '../fields.js';
import { defineUpdateProcessor } from '../processor.js';

function isEnabled(text = 'true'): boolean {
  const enabled = parseFlag(text);
  if (enabled === undefined) throw new ConfigError(`contentHashEnabled must be "true" or "false", not "${text}".`);
  return enabled;
}

export default defineUpdateProcessor({
  name: 'ContentHashVersionProcessorFactory',
  summary: 'Stores a hash of each document, and leaves a document unwritten while its hash is the same.',
  attributes: {
    hashFieldName: literal('The field that gets the hash.', { required: true, aliases: ['hashField'] }),
    includeFields: literal('The fields that count, with commas between them. A name may end in *.', { default: '*' }),
    excludeFields: literal('The fields that do not count, written the same way.'),
    discardSameDocuments: flag('When false, unchanged documents are written all the same.', { default: true }),
    hashCompareStrategy: choice('log is the same as discardSameDocuments=false.', ['drop', 'log'], { default: 'drop' }),
  },
  create({ options, list, schema, parameters }) {
    const { hashFieldName: target } = options;
    requireField(schema, 'hashFieldName', target);
    const key = keyFieldOf(schema);
    if (target === key) throw new ConfigError('hashFieldName cannot be the unique key.', { hint: 'Use a signature.' });
    if (!isEnabled(parameters.get('contentHashEnabled')?.[0])) return {};
    const included = splitList([options.includeFields, ...list.texts('includeFields')].join());
    const excluded = splitList(list.texts('excludeFields').join());
    const counts = cachedByName(
      (field) => field !== target && matchesAny(included, field) && !matchesAny(excluded, field),
    );
    const discards = options.discardSameDocuments && options.hashCompareStrategy === 'drop';
    const isNumeric = schema?.field(target)?.type.kind === 'long';
    return {
      skipsUnchanged: discards,
      processAdd(document) {
        if (isPartialUpdate(document)) return;
        const hash = fingerprintOf(document, counts);
        // Sixteen hex digits are also valid base64, for a binary field.
        document.fields.set(target, isNumeric ? hash : hash.toString(16).padStart(16, '0'));
        if (!discards) return;
        // The run compares fingerprints, so what the hash leaves out must be left out of those too.
        for (const field of document.fields.keys()) {
          if (field !== target && field !== key && !counts(field)) markVolatile(document, field);
        }
      },
    };
  },
});
