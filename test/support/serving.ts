// A small shop, and `schedule` or `serve` running on it.
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';
import { newDatabase } from './databases.js';
import { webServer } from './loopback.js';
import { workspace } from './workspace.js';

export const until = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 25 });

/** Each item waits for a web server, so that `hold` keeps an import busy until `release`. */
export async function shop(extra = '') {
  const database = await newDatabase(
    'sqlite',
    `create table item (id integer primary key, name text, gone integer default 0, changed text default '2001-01-01');
     create table tag (item integer, tag text);
     insert into item (id, name) values (1, 'Copper kettle'), (2, 'Teapot'), (3, 'Mug');
     insert into tag values (1, 'gift'), (1, 'kitchen'), (2, 'gift');`,
  );
  const gate = { held: undefined, open: () => {}, waiting: 0 };
  const origin = await webServer(async (_, response) => {
    gate.waiting++;
    await gate.held;
    gate.waiting--;
    response.end();
  });
  const config = `<dataConfig>${extra}
    <dataSource name="db" url="${database.jdbcUrl}"/>
    <dataSource name="web" type="URLDataSource" readTimeout="120000"/>
    <document>
      <entity name="item" pk="id" dataSource="db" query="select id, name from item where not gone order by id"
          deltaQuery="select id from item where not gone and changed > '\${dih.last_index_time}'"
          deltaImportQuery="select id, name from item where id = \${dih.delta.id}"
          deletedPkQuery="select id from item where gone and changed > '\${dih.last_index_time}'">
        <entity name="tag" dataSource="db" query="select tag from tag where item = \${item.id} order by tag"/>
        <entity name="wait" dataSource="web" processor="LineEntityProcessor" url="${origin}/\${item.id}"/>
      </entity>
    </document>
  </dataConfig>`;
  return {
    ...workspace({ 'data-config.xml': config }),
    config,
    sql: database.run,
    hold() {
      gate.held = new Promise((resolve) => {
        gate.open = resolve;
      });
    },
    untilHeld: () => until(() => gate.waiting > 0),
    release: () => gate.open(),
  };
}

/** Starts `schedule` or `serve`, and gives what it printed once it was running. `logged` lists events of a kind. */
export async function keep(space, ...words) {
  const started = space.start([...words, '--json', '--log-format', 'json']);
  const { output, child } = started;
  await until(() => output.stdout.includes('\n') || child.exitCode !== null);
  if (child.exitCode !== null) throw new Error(output.stderr);
  const lines = () =>
    output.stderr
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { ...started, ...JSON.parse(output.stdout), logged: (kind) => lines().filter(({ event }) => event === kind) };
}

export async function serving(space, ...words) {
  const server = await keep(space, 'serve', '--port', '0', ...words);
  const port = new URL(server.url).port;

  /** Not `fetch`, which will not send every header. */
  async function ask(path, { body, method = body === undefined ? 'GET' : 'POST', headers } = {}) {
    const response = await new Promise((resolve, reject) =>
      request({ host: '127.0.0.1', port, path, method, headers }, resolve).on('error', reject).end(body),
    );
    const content = await text(response);
    const json = response.headers['content-type']?.includes('json') && content ? JSON.parse(content) : undefined;
    return { status: response.statusCode, headers: response.headers, text: content, json };
  }
  const dih = async (query) => (await ask(`/dataimport?${query}`)).json;
  const idle = () => until(() => dih('command=status').then((reply) => reply.status === 'idle' && reply));
  return { ...server, port, ask, dih, idle, api: `/api/configs/${server.configs[0]}` };
}
