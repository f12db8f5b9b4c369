import { integer, literal } from '../../core/attributes.js';
import { ConfigError, HeadraceError, messageOf } from '../../core/errors.js';
import { formatInstant } from '../../indexes/stored/instant.js';
import { evaluateDateMath } from '../../java/date-math.js';
import { escapeQueryChars } from '../../variables/functions.js';
import { markVolatile, requireField, textOf } from '../fields.js';
import { defineUpdateProcessor } from '../processor.js';

export default defineUpdateProcessor({
  name: 'DocExpirationUpdateProcessorFactory',
  summary: 'Turns a time to live into a date, and deletes the documents whose date has passed.',
  attributes: {
    expirationFieldName: literal('The date field that says when a document expires.', { required: true }),
    ttlFieldName: literal('The field with a time to live, such as +30DAYS. <null> turns it off.', { default: '_ttl_' }),
    ttlParamName: literal('The request parameter with one for all other documents.', { default: '_ttl_' }),
    autoDeletePeriodSeconds: integer('When set, each run deletes the expired documents.'),
    autoDeleteChainName: literal('Has no effect: these deletions pass through no chain.'),
  },
  create({ options, list, schema, parameters }) {
    const { expirationFieldName: target, autoDeletePeriodSeconds = 0 } = options;
    requireField(schema, 'expirationFieldName', target);
    if ((schema?.field(target)?.type.kind ?? 'date') !== 'date') {
      throw new ConfigError(`expirationFieldName names "${target}", which is not a date field.`);
    }
    const now = Date.now();
    const requested = list.get('ttlParamName') === null ? undefined : parameters.get(options.ttlParamName)?.[0];
    if (requested !== undefined) evaluateDateMath(requested, now);
    const readsField = list.get('ttlFieldName') !== null;
    return {
      processAdd(document) {
        const timeToLive = (readsField ? textOf(document, options.ttlFieldName) : undefined) ?? requested;
        if (timeToLive === undefined) return;
        try {
          document.fields.set(target, evaluateDateMath(timeToLive, now));
        } catch (cause) {
          throw new HeadraceError(`Field "${options.ttlFieldName}": ${messageOf(cause)}`, { cause });
        }
        markVolatile(document, target);
      },
      closingOperations() {
        const query = `${escapeQueryChars(target)}:[* TO ${formatInstant(now)}]`;
        return autoDeletePeriodSeconds > 0 ? [{ kind: 'delete-query', query }] : [];
      },
    };
  },
});
