import { stripHtml } from '../../java/strip-html.js';
import { defineFieldProcessor, eachText } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'HTMLStripFieldUpdateProcessorFactory',
  summary: 'Removes HTML markup from text.',
  attributes: {},
  create: () => eachText(stripHtml),
});
