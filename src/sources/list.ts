import type { Catalog } from '../core/component.js';
import type { SourceSpec } from './source.js';

export const sources: Catalog<SourceSpec> = {};
