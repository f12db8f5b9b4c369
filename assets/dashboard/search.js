import { byId, fill, make } from './dom.js';
import { plural } from './words.js';

const LONGEST_VALUE = 240;

function valueText(value) {
  if (Array.isArray(value)) return value.map(valueText).join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function result(found) {
  const fields = Object.entries(found).flatMap(([name, value]) => {
    const text = valueText(value);
    const shown = text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
    return name === '_version_' ? [] : [make('dt', name), make('dd', shown)];
  });
  return make('li', make('dl', fields));
}

export function clearSearch() {
  fill('found');
  fill('results');
}

/** `ask` takes a path under the config's own. */
export function watchSearch(ask) {
  let latest = 0;
  byId('search').addEventListener('submit', async (event) => {
    event.preventDefault();
    const turn = ++latest;
    const answer = await ask(`/search?q=${encodeURIComponent(byId('query').value)}`).catch((error) => ({ error }));
    if (turn !== latest) return;
    const { error, total, documents } = answer;
    fill('found', error ? 'The search failed' : plural(total, 'document'));
    fill('results', error ? make('li.message.bad-text', error.message) : documents.map(result));
  });
}
