import type { Collection } from './collection.js';

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(?=:|$)/;

/** A cluster goes by its ZooKeeper, which all its nodes share. A single Solr goes by its URL. */
export async function nameOf({ server, name }: Collection, isCloud: boolean): Promise<string> {
  const node = new URL(server.node);
  const system = isCloud ? await server.optional<{ zkHost?: string }>('admin/info/system?wt=json') : undefined;
  const host = node.host.replace(LOOPBACK, '127.0.0.1');
  if (!system?.zkHost) return `${node.protocol}//${host}${node.pathname}${name}`;
  const [, ensemble = '', folder = ''] = /^([^/]*)(.*?)\/?$/.exec(system.zkHost) ?? [];
  const [first = ''] = ensemble.toLowerCase().split(',').toSorted();
  // Every ZooKeeper that runs inside a Solr calls itself localhost.
  return `solrcloud://${first.replace(LOOPBACK, () => node.hostname.replace(LOOPBACK, '127.0.0.1'))}${folder}/${name}`;
}
