import type { Document } from '../core/document.js';
import { HeadraceError } from '../core/errors.js';
import { valuesOf } from '../core/value.js';
import { JavaIterator, type JavaList, JavaSet, listOf } from './classes/collection.js';
import { addBeanProperties, type Classes, javaClass, TO_VALUE } from './classes/java-class.js';
import { insertionOrder } from './classes/objects.js';
import { LentRow, toValue } from './values.js';

const isCollection = (value: unknown): value is Iterable<unknown> => Array.isArray(value) || value instanceof JavaSet;

/** A `SolrInputField`: a view of one name in a document's fields. */
class SolrField {
  readonly #fields: LentRow;
  readonly #name: string;

  constructor(fields: LentRow, name: string) {
    this.#fields = fields;
    this.#name = name;
  }

  getName(): string {
    return this.#name;
  }

  getValue(): unknown {
    return this.#fields.get(this.#name);
  }

  setValue(value: unknown): void {
    this.#fields.put(this.#name, isCollection(value) ? listOf(value) : value);
  }

  getValues(): JavaList | null {
    const value = this.getValue();
    if (value === null) return null;
    return isCollection(value) ? (value as JavaList) : listOf([value]);
  }

  getFirstValue(): unknown {
    return this.getValues()?.[0] ?? null;
  }

  getValueCount(): number {
    return this.getValues()?.length ?? 0;
  }

  addValue(value: unknown): void {
    const before = this.#fields.getExact(this.#name);
    if (before === null) this.setValue(value);
    else if (Array.isArray(before)) for (const item of isCollection(value) ? [...value] : [value]) before.push(item);
    else this.setValue([before, ...(isCollection(value) ? value : [value])]);
  }

  iterator(): JavaIterator {
    return new JavaIterator([...this]);
  }

  [Symbol.iterator](): Iterator<unknown> {
    return (this.getValues() ?? []).values();
  }

  toString(): string {
    return `${this.#name}=${this.getValue()}`;
  }
}

/** A `SolrInputDocument`. It works on the document itself, which is whole again after `settle`. */
export class SolrDocument {
  readonly #document: Document;
  readonly #fields: LentRow;
  #children: JavaList | undefined;

  constructor(document: Document = { fields: new Map() }) {
    this.#document = document;
    this.#fields = new LentRow(document.fields, insertionOrder);
  }

  getField(name: string): SolrField | null {
    return this.containsKey(name) ? new SolrField(this.#fields, name) : null;
  }

  get(name: string): SolrField | null {
    return this.getField(name);
  }

  getFieldValue(name: string): unknown {
    const value = this.#fields.get(name);
    return Array.isArray(value) ? (value[0] ?? null) : value;
  }

  getFieldValues(name: string): JavaList | null {
    return this.getField(name)?.getValues() ?? null;
  }

  setField(name: string, value: unknown): void {
    new SolrField(this.#fields, name).setValue(value);
  }

  put(name: string, field: SolrField): void {
    this.setField(name, field.getValue());
  }

  addField(name: string, value: unknown): void {
    new SolrField(this.#fields, name).addValue(value);
  }

  removeField(name: string): SolrField | null {
    if (!this.containsKey(name)) return null;
    return new SolrField(new LentRow(new Map([[name, this.#fields.remove(name)]])), name);
  }

  remove(name: string): SolrField | null {
    return this.removeField(name);
  }

  containsKey(name: string): boolean {
    return this.#fields.containsKey(name);
  }

  getFieldNames(): JavaSet {
    return this.#fields.keySet();
  }

  keySet(): JavaSet {
    return this.getFieldNames();
  }

  values(): JavaList {
    return listOf(this);
  }

  iterator(): JavaIterator {
    return new JavaIterator([...this], (field) => this.removeField((field as SolrField).getName()));
  }

  size(): number {
    return this.#fields.size();
  }

  isEmpty(): boolean {
    return this.#fields.isEmpty();
  }

  clear(): void {
    this.#fields.clear();
    this.#children = listOf([]);
  }

  #childList(): JavaList {
    this.#children ??= listOf((this.#document.children ?? []).map((child) => new SolrDocument(child)));
    return this.#children;
  }

  getChildDocuments(): JavaList | null {
    return this.hasChildDocuments() ? this.#childList() : null;
  }

  hasChildDocuments(): boolean {
    return this.getChildDocumentCount() > 0;
  }

  getChildDocumentCount(): number {
    return this.#childList().length;
  }

  addChildDocument(child: SolrDocument): void {
    this.#childList().push(child);
  }

  addChildDocuments(children: Iterable<SolrDocument>): void {
    for (const child of [...children]) this.addChildDocument(child);
  }

  deepCopy(): SolrDocument {
    const fields = toValue(this.#fields) as Document['fields'];
    const copy = new SolrDocument({ fields });
    copy.addChildDocuments(this.#childList().map((child) => (child as SolrDocument).deepCopy()));
    return copy;
  }

  toString(): string {
    return `SolrInputDocument(fields: ${this.values()})`;
  }

  *[Symbol.iterator](): Iterator<SolrField> {
    for (const name of this.#fields.orderedKeys()) yield new SolrField(this.#fields, String(name));
  }

  [TO_VALUE](): never {
    throw new HeadraceError('the value is a document.', { hint: 'Nest it with addChildDocument.' });
  }

  /** Makes `target` what the script has made of `source`. */
  static settle(source: unknown, target: Document): void {
    if (!(source instanceof SolrDocument)) throw new HeadraceError(`${source} is not a SolrInputDocument.`);
    if (source.#document === target) source.#fields.settle();
    else {
      const fields = toValue(source.#fields) as Document['fields'];
      target.fields.clear();
      for (const [name, value] of fields) target.fields.set(name, value);
      source.#childList();
    }
    for (const [name, value] of target.fields) {
      const values = Array.isArray(value) ? valuesOf(value) : undefined;
      if (value === null || values?.length === 0) target.fields.delete(name);
      else if (values) target.fields.set(name, values);
    }
    if (!source.#children) return;
    const children = source.#children.map((child) => {
      const document: Document = { fields: new Map() };
      SolrDocument.settle(child, document);
      return document;
    });
    target.children = children.length > 0 ? children : undefined;
  }
}
addBeanProperties(SolrField, SolrDocument);

function newDocument(...pairs: unknown[]): SolrDocument {
  const document = new SolrDocument();
  for (let i = 0; i + 1 < pairs.length; i += 2) document.addField(String(pairs[i]), pairs[i + 1]);
  return document;
}

export const solrDocumentClasses: Classes = {
  'org.apache.solr.common.SolrInputDocument': javaClass({
    create: newDocument,
    is: (value) => value instanceof SolrDocument,
  }),
};
