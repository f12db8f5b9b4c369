import { simpleName } from '../../core/text.js';
import type { FormatReader } from './reading.js';

/** Each reader is loaded when its format first turns up. */
export const READERS = {
  pdf: () => import('./formats/pdf.js'),
  docx: () => import('./formats/docx.js'),
  xlsx: () => import('./formats/xlsx.js'),
  pptx: () => import('./formats/pptx.js'),
  doc: () => import('./formats/doc.js'),
  xls: () => import('./formats/xls.js'),
  ppt: () => import('./formats/ppt.js'),
  openDocument: () => import('./formats/open-document.js'),
  rtf: () => import('./formats/rtf.js'),
  html: () => import('./formats/html.js'),
  xml: () => import('./formats/xml.js'),
  text: () => import('./formats/text.js'),
  image: () => import('./formats/image.js'),
  archive: () => import('./formats/archive.js'),
  message: () => import('./formats/message.js'),
} satisfies Record<string, () => Promise<{ default: FormatReader }>>;

export type ReaderName = keyof typeof READERS;

export interface Format {
  readonly mediaType: string;
  /** For people. */
  readonly label: string;
  /** Absent if only a Tika server can read it. */
  readonly reader?: ReaderName;
}

/** The readers that stand for each of Tika's parser classes. */
const PARSERS: Readonly<Record<string, readonly ReaderName[]>> = {
  PDFParser: ['pdf'],
  OOXMLParser: ['docx', 'xlsx', 'pptx'],
  OfficeParser: ['doc', 'xls', 'ppt'],
  OpenDocumentParser: ['openDocument'],
  OpenOfficeParser: ['openDocument'],
  RTFParser: ['rtf'],
  HtmlParser: ['html'],
  JSoupParser: ['html'],
  XMLParser: ['xml'],
  DcXMLParser: ['xml'],
  TXTParser: ['text'],
  TextAndCSVParser: ['text'],
  ImageParser: ['image'],
  JpegParser: ['image'],
  TiffParser: ['image'],
  PackageParser: ['archive'],
  RFC822Parser: ['message'],
  EmptyParser: [],
};

export const PARSER_NAMES = Object.keys(PARSERS);

export const detectsFormat = (className: string): boolean => /^(AutoDetect|Default)Parser$/.test(simpleName(className));

export function readersOfParser(className: string): readonly ReaderName[] | undefined {
  const name = simpleName(className);
  return Object.hasOwn(PARSERS, name) ? PARSERS[name] : undefined;
}
