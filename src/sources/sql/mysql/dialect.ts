import { codeOf, messageOf } from '../../../core/errors.js';
import type { DialectFactory } from '../dialect.js';
import { quoteText } from '../text/literals.js';
import { isNetworkError, tlsModeOf } from '../tls.js';
import { mysqlConnector } from './connect.js';
import { keyJoin } from './key-join.js';
import { readValueOptions } from './values.js';

const TRANSIENT = /^(PROTOCOL_CONNECTION_LOST|ER_(CON_COUNT_ERROR|TOO_MANY_USER_CONNECTIONS|SERVER_SHUTDOWN))$/;

const NOW = `select timestampdiff(microsecond, '1970-01-01', utc_timestamp(6)) div 1000 as ms,
  timestampdiff(minute, utc_timestamp(), convert_tz(utc_timestamp(), '+00:00', @@global.time_zone)) as minutes`;
// InnoDB prints a transaction's start in the system's zone, whatever the session's is.
const OLDEST = `select timestampdiff(second, '1970-01-01', convert_tz(min(trx_started), 'SYSTEM', '+00:00')) * 1000 as ms
  from information_schema.innodb_trx where trx_mysql_thread_id <> connection_id()`;

const createDialect: DialectFactory = (settings, environment) => {
  tlsModeOf(settings);
  return {
    connect: mysqlConnector(settings, readValueOptions(settings)),
    isTransient: (error) => isNetworkError(error) || TRANSIENT.test(codeOf(error)),

    rewrite: keyJoin,

    async clock(inspector) {
      const [now] = await inspector.rows(NOW);
      const [oldest] = await inspector.rows(OLDEST).catch((error) => {
        const hint = "Grant PROCESS to the user, or raise the overlap to the longest transaction's length.";
        environment.log('info', `Open transactions cannot be seen. ${hint} ${messageOf(error)}`);
        return [];
      });
      const epochMs = Math.min(Number(now?.get('ms')), Number(oldest?.get('ms') ?? Number.POSITIVE_INFINITY));
      return { epochMs, offsetMinutes: Number(now?.get('minutes')) };
    },

    async hasVolatile(names, syntax, inspector) {
      const list = names.map((name) => quoteText(name, syntax)).join();
      const sql = `select 1 from information_schema.routines
        where routine_type = 'FUNCTION' and is_deterministic = 'NO' and lower(routine_name) in (${list}) limit 1`;
      return (await inspector.rows(sql)).length > 0;
    },
  };
};

export default createDialect;
