import { integer } from '../../core/attributes.js';
import { ConfigError } from '../../core/errors.js';
import { defineFieldProcessor, eachText } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'TruncateFieldUpdateProcessorFactory',
  summary: 'Cuts text to a length.',
  attributes: { maxLength: integer('The characters to keep.', { required: true }) },
  create({ options: { maxLength } }) {
    if (maxLength < 0) throw new ConfigError(`maxLength must be 0 or more, not ${maxLength}.`);
    // Half of a character is not text.
    return eachText((text) =>
      text.length > maxLength ? text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, '') : text,
    );
  },
});
