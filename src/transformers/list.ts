import type { Catalog } from '../core/component.js';
import type { TransformerSpec } from './transformer.js';

export const transformers: Catalog<TransformerSpec> = {};
