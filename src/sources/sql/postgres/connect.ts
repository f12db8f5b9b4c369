import type { Client, ClientConfig } from 'pg';
import { codeOf, messageOf } from '../../../core/errors.js';
import { localZone, regionOf } from '../../../java/zone.js';
import { parameter, type Settings } from '../settings.js';
import { connectWithTls, type TlsOptions } from '../tls.js';
import { PostgresConnection, type Session } from './connection.js';

/** The role that the URL asks of a host, as `pg_is_in_recovery` would answer. Undefined for any. */
function wantsStandby(settings: Settings): boolean | undefined {
  const wanted = parameter(settings, 'targetServerType', 'target_session_attrs')?.toLowerCase() ?? '';
  if (['primary', 'master', 'read-write'].includes(wanted)) return false;
  return ['secondary', 'slave', 'standby', 'read-only'].includes(wanted) ? true : undefined;
}

const localHours = (): string => String(localZone().offsetAt(Date.now()) / 3_600_000);

/** This process's zone, which a JDBC session would have. PostgreSQL would read GMT+8 as west of Greenwich. */
function sessionZone(): string {
  const zone = localZone();
  return zone.id.startsWith('GMT') ? localHours() : regionOf(zone.id);
}

function clientConfig(settings: Settings, position: number, tls: TlsOptions | undefined): ClientConfig {
  const host = settings.hosts[position];
  const seconds = Number(parameter(settings, 'connectTimeout', 'connect_timeout', 'loginTimeout') ?? 10);
  return {
    host: parameter(settings, 'host') ?? host?.name,
    port: Number(parameter(settings, 'port')) || host?.port || 5432,
    database: settings.database || parameter(settings, 'dbname'),
    user: parameter(settings, 'user'),
    password: parameter(settings, 'password'),
    application_name: parameter(settings, 'ApplicationName', 'application_name') ?? 'headrace',
    options: parameter(settings, 'options')?.replaceAll('+-', ' -').replaceAll('-c+', '-c '),
    ssl: tls ? { ...tls, ...(tls.verifiesHost ? {} : { checkServerIdentity: () => undefined }) } : false,
    connectionTimeoutMillis: seconds * 1000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 15_000,
  };
}

async function startSession(client: Client, settings: Settings): Promise<Session> {
  const schema = parameter(settings, 'currentSchema', 'searchpath', 'search_path');
  const setUp = [
    "set client_encoding = 'UTF8'; set datestyle = 'ISO'; set extra_float_digits = 3; set bytea_output = 'hex'",
    schema && `select set_config('search_path', ${client.escapeLiteral(schema)}, false)`,
    settings.readOnly && 'set session characteristics as transaction read only',
    settings.isolation && `set session characteristics as transaction isolation level ${settings.isolation}`,
    `select current_setting('standard_conforming_strings') = 'off' as escapes, pg_is_in_recovery() as standby,
      current_setting('statement_timeout') <> '0' as impatient`,
    // Arrays of a table's rows are left as text, or a database of many tables would make this slow.
    `select a.oid, case e.typtype when 'd' then e.typbasetype else e.oid end as element
      from pg_catalog.pg_type e join pg_catalog.pg_type a on a.oid = e.typarray where e.typrelid = 0 and e.typdelim = ','`,
  ];
  const [facts, arrays] = [await client.query(setUp.filter(Boolean).join(';'))].flat().slice(-2);
  const { escapes, standby, impatient } = facts?.rows[0] ?? {};
  if (wantsStandby(settings) === !standby) {
    throw Object.assign(new Error(`${client.host} is a ${standby ? 'standby' : 'primary'} server`), { code: '57P03' });
  }
  if (!/timezone/i.test(parameter(settings, 'options') ?? '')) {
    // A server that does not know the zone's name gets its present offset.
    const setZone = (zone: string): Promise<unknown> => client.query(`set timezone = ${client.escapeLiteral(zone)}`);
    await setZone(sessionZone()).catch(() => setZone(localHours()));
  }
  return {
    backslashEscapes: escapes,
    hasStatementTimeout: impatient,
    arrays: new Map(arrays?.rows.map(({ oid, element }) => [oid, element])),
  };
}

export async function connectToPostgres(
  settings: Settings,
  host: number,
  signal: AbortSignal,
): Promise<PostgresConnection> {
  const { default: pg } = await import('pg');
  const open = async (tls: TlsOptions | undefined): Promise<PostgresConnection> => {
    signal.throwIfAborted();
    const client = new pg.Client(clientConfig(settings, host, tls)).on('error', () => {});
    const destroy = (): void => void client.connection.stream.destroy();
    signal.addEventListener('abort', destroy);
    try {
      await client.connect();
      return new PostgresConnection(client, await startSession(client, settings));
    } catch (error) {
      destroy();
      if (!/client password must be/.test(messageOf(error))) throw error;
      throw new Error('the server asks for a password, and none is given');
    } finally {
      signal.removeEventListener('abort', destroy);
    }
  };
  // 28000 is what pg_hba.conf answers to a connection of the wrong kind.
  const isRefusal = (error: unknown): boolean =>
    /does not support SSL/.test(messageOf(error)) || (codeOf(error) === '28000' && /pg_hba/.test(messageOf(error)));
  return connectWithTls(settings, open, isRefusal);
}
