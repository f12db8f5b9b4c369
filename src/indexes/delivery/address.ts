import { ConfigError } from '../../core/errors.js';
import { type Credentials, credentialsIn } from '../../core/http/credentials.js';

/** Where an index is. */
export interface Address {
  /** The URL of each node up to the index's name, with a slash at its end and no credentials. */
  readonly nodes: readonly string[];
  readonly index: string;
  readonly credentials: Credentials | undefined;
}

const NODE = /^(?:(?:[a-z]+\+)?(https?):\/\/)?([^/?#]+)([^?]*)(\?.*)?$/i;
const LOGIN = /^((?:[a-z]+\+)?https?:\/\/)([^/]*)@/i;
/** People paste the URL of a handler, or of a page of Solr's admin screen. */
const SOLR_PAGE =
  /(\/solr\/)(?:index\.html)?(?:#\/)?([^/#]+)(?:\/(?:select|query|update|dataimport|[a-z]+-overview)\b.*)?$/;

/** Splits at the commas between nodes, and not at those in a password or a query. */
function splitNodes(list: string): string[] {
  return list
    .trim()
    .split(/[\s,]+(?=(?:[a-z]+\+)?https?:\/\/)/i)
    .flatMap((url) => {
      const start = LOGIN.exec(url)?.[0] ?? '';
      const [first = '', ...others] = url
        .slice(start.length)
        .replace(/\?.*/s, '')
        .split(/[\s,]+/);
      return [start + first, ...others.filter(Boolean)];
    });
}

/**
 * Reads `http://a:8983,b:8983/solr/books`, or whole URLs with commas between them.
 * A node with no scheme or path has those of the others. `example` is shown when it cannot be read.
 */
export function parseAddress(target: string, furtherNodes: string | undefined, example: string): Address {
  const refuse = (fault: string): ConfigError =>
    new ConfigError(`The URL ${target.replace(/\/\/.*@/s, '//')} ${fault}.`, {
      hint: `Write it as ${example}. In a password, write / as %2F, ? as %3F and # as %23.`,
    });
  const parts = [target, furtherNodes || []]
    .flat()
    .flatMap(splitNodes)
    .map((node) => {
      const [, scheme, authority = '', path = ''] = NODE.exec(node) ?? [];
      return { scheme, authority, path: path.replace(/\/+$/, '').replace(SOLR_PAGE, '$1$2') };
    });
  const [, prefix, name] = /^(.*\/)([^/#]+)$/.exec(parts.find((part) => part.path)?.path ?? '') ?? [];
  const urls = parts.map(({ scheme = parts[0]?.scheme, authority, path }) => {
    const text = `${scheme}://${authority}${prefix ?? '/'}`;
    if (!scheme || !URL.canParse(text) || path.includes('@')) throw refuse('is not valid');
    if (prefix && path && ![prefix + name, prefix].includes(path) && `${path}/` !== prefix) {
      throw refuse('names different indexes on its nodes');
    }
    return new URL(text);
  });
  if (!name || !/^(?:[^%]|%[0-9a-f]{2})+$/i.test(name)) throw refuse('names no index');
  return {
    nodes: [...new Set(urls.map((url) => url.origin + url.pathname))],
    index: new URLSearchParams(`name=${name.replace(/[+&]/g, encodeURIComponent)}`).get('name') ?? name,
    credentials: urls.map(credentialsIn).find(Boolean),
  };
}
