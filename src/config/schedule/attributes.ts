import { flag, text } from '../../core/attributes.js';

/** Of `<schedule>`. An option of the same name on the command line wins. */
export const scheduleAttributes = {
  delta: text('When to run delta-import: a cron expression of five fields, or six with seconds first.', { ours: true }),
  full: text('When to run full-import, as a cron expression.', { ours: true }),
  timezone: text("The zone of both expressions, such as Europe/Paris. Default: the machine's.", { ours: true }),
  webhook: text('A URL that is sent a POST when imports start to fail, and when they recover.', {
    ours: true,
    secret: true,
  }),
  detectDeletes: flag("Makes each scheduled delta compare the source's keys, to find deleted rows.", { ours: true }),
  maxDelete: text('The most documents that a scheduled run may delete for being absent: N or N%.', { ours: true }),
} as const;
