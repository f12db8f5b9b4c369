import { locationOf } from '../../core/element.js';
import { ConfigError } from '../../core/errors.js';
import type { XmlElement } from './parse.js';

const STEP = /(\/\/?)(\*|node\(\)|[\w.:-]+)(?:\[(?:(\d+)|@([\w.:-]+)\s*=\s*(?:'([^']*)'|"([^"]*)"))\])?/gy;

/** The element and all that are below it, in file order. */
export function descendants(element: XmlElement): XmlElement[] {
  return [element, ...element.children.flatMap(descendants)];
}

/** `id/2/1` or `/1/2`. */
function byChildSequence(top: XmlElement, sequence: string): XmlElement[] {
  const [id, ...positions] = sequence.split('/');
  const hasId = ({ attributes }: XmlElement) => (attributes.get('xml:id') ?? attributes.get('id')) === id;
  let found = id ? descendants(top).slice(1).find(hasId) : top;
  for (const position of positions) found = found?.children[Number(position) - 1];
  return found && found !== top ? [found] : [];
}

function byPath(top: XmlElement, path: string): XmlElement[] | undefined {
  const steps = [...path.matchAll(STEP)];
  if (path === '' || steps.map(([step]) => step).join('') !== path) return undefined;
  let found = [top];
  for (const [, axis, name, position, attribute, single, double] of steps) {
    const parents = axis === '//' ? [...new Set(found.flatMap(descendants))] : found;
    found = parents.flatMap(({ children }) =>
      children
        .filter((child) => name === '*' || name === 'node()' || child.name === name)
        .filter((child) => attribute === undefined || child.attributes.get(attribute) === (single ?? double))
        .filter((_, index) => position === undefined || index + 1 === Number(position)),
    );
  }
  return found;
}

/** The elements of a document that an include's `xpointer` picks. Of several parts, the first that finds any counts. */
export function selectByPointer(root: XmlElement, pointer: string, include: XmlElement): XmlElement[] {
  const top = { ...root, children: [root] };
  if (/^[\w.-]+$/.test(pointer)) return byChildSequence(top, pointer);
  const parts = [...pointer.matchAll(/\b(element|xpointer)\(((?:[^()]|\(\))*)\)/g)].map(([, scheme, body = '']) =>
    scheme === 'element' ? byChildSequence(top, body) : byPath(top, body.trim()),
  );
  if (parts.some((part) => part !== undefined)) return parts.find((part) => part?.length) ?? [];
  throw new ConfigError(`Cannot read the xpointer "${pointer}".`, {
    at: locationOf(include, 'xpointer'),
    hint: 'Use an id, element(/1/2), or a plain path such as xpointer(/fields/*).',
  });
}
