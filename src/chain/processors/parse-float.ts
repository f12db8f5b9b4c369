import { defineNumberParser } from '../number-parser.js';

export default defineNumberParser('ParseFloatFieldUpdateProcessorFactory', 'float');
