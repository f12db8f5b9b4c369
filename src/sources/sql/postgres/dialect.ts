import { codeOf, messageOf } from '../../../core/errors.js';
import type { DialectFactory } from '../dialect.js';
import { quoteText } from '../text/literals.js';
import { isNetworkError, tlsModeOf } from '../tls.js';
import { connectToPostgres } from './connect.js';
import { lateralRewrite } from './lateral.js';

// A standby has nothing later than what it has replayed. reset_val is the zone that a session starts with.
const CLOCK = `select extract(epoch from least(now(),
    (select min(xact_start) from pg_stat_activity
      where datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()),
    case when pg_is_in_recovery() then pg_last_xact_replay_timestamp() end))::float8 * 1000 as ms,
  (select count(*) from pg_stat_activity
    where datname = current_database() and usename is not null and query = '<insufficient privilege>') as hidden`;
const OFFSET = `select set_config('timezone', reset_val, true) from pg_settings where name = 'TimeZone';
  select extract(timezone from now())::int / 60 as minutes`;

const createDialect: DialectFactory = (settings, environment) => {
  tlsModeOf(settings);
  return {
    runsRequestAsOne: true,
    connect: (host, signal) => connectToPostgres(settings, host, signal),

    // Too many connections, and a server that is starting or stopping.
    isTransient: (error) =>
      isNetworkError(error) || /^(08|53|57P)/.test(codeOf(error)) || /timeout|terminated/i.test(messageOf(error)),

    async clock(inspector) {
      const [now, , zone] = await inspector.rows(CLOCK, OFFSET).catch(async (error) => {
        environment.log('debug', `Open transactions cannot be seen: ${messageOf(error)}`);
        return inspector.rows('select extract(epoch from now())::float8 * 1000 as ms', OFFSET);
      });
      if (Number(now?.get('hidden')) > 0) {
        const hint = "Grant pg_read_all_stats to the user, or raise the overlap to the longest transaction's length.";
        environment.log('info', `Other users' open transactions on ${settings.title} cannot be seen. ${hint}`);
      }
      return { epochMs: Math.floor(Number(now?.get('ms'))), offsetMinutes: Number(zone?.get('minutes')) };
    },

    async hasVolatile(names, syntax, inspector) {
      const list = names.map((name) => quoteText(name, syntax)).join();
      const sql = `select 1 from pg_catalog.pg_proc where provolatile = 'v' and lower(proname) in (${list}) limit 1`;
      return (await inspector.rows(sql)).length > 0;
    },

    rewrite: async (statement, _sample, inspector) => lateralRewrite(statement, inspector),
  };
};

export default createDialect;
