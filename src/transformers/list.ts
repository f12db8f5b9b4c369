import type { Catalog } from '../core/component.js';
import type { TransformerSpec } from './transformer.js';

export const transformers: Catalog<TransformerSpec> = {
  ClobTransformer: () => import('./clob.js'),
  DateFormatTransformer: () => import('./date-format.js'),
  ExpressionTransformer: () => import('./expression/transformer.js'),
  HTMLStripTransformer: () => import('./html-strip.js'),
  LogTransformer: () => import('./log.js'),
  NumberFormatTransformer: () => import('./number-format.js'),
  RegexTransformer: () => import('./regex.js'),
  TemplateTransformer: () => import('./template.js'),
  script: () => import('./script.js'),
};
