import { flag, literal } from '../../core/attributes.js';
import { quoteReplacement } from '../../java/regex.js';
import { defineFieldProcessor, eachText } from '../field-processor.js';
import { readReplacement } from '../parameters.js';

export default defineFieldProcessor({
  name: 'RegexReplaceProcessorFactory',
  summary: 'Replaces each match of a regex in text.',
  attributes: {
    pattern: literal('A Java regex.', { required: true }),
    replacement: literal('What stands in for each match.', { required: true }),
    literalReplacement: flag('When false, $1 in the replacement is a group of the match.', { default: true }),
  },
  create({ options, list }) {
    const replacement = options.literalReplacement ? quoteReplacement(options.replacement) : options.replacement;
    const regex = readReplacement(list, options.pattern, replacement);
    return eachText((text) => regex.replaceAll(text, replacement));
  },
});
