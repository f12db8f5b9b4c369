/// <reference types="node" preserve="true" />
// The library: all that the command does, as functions.
export { BusyError } from './core/errors.js';
export * from './plugin.js';
export { type AbortResult, abort } from './run/abort.js';
export { resetState, type StateOptions, type StateSummary, setState, showState } from './run/edit-state.js';
export type { DeltaImportOptions, FullImportOptions, ImportOptions } from './run/import/options.js';
export { deltaImport, fullImport } from './run/import/run-import.js';
export { type InitOptions, type InitResult, init } from './run/init/init.js';
export type { Settings } from './run/job.js';
export { exportDocuments, type SearchOptions, search } from './run/look-up.js';
export { listPlugins, type PluginList, type PluginSummary } from './run/plugins/list-plugins.js';
export type { PreviewStep } from './run/preview/step-log.js';
export { type Preview, type PreviewOptions, preview } from './run/preview.js';
export { type Reject, rejects } from './run/rejects.js';
export type { EntityReport, ImportCommand, ImportReport, RunReport, SplitReport } from './run/report.js';
export { type WorkerOptions, worker } from './run/split/worker.js';
export { type EntityStatus, type FailedRun, type Status, status } from './run/status.js';
export type { Problem } from './run/validate/problems.js';
export { type ValidateOptions, type Validation, validate } from './run/validate/validate.js';
export { type Difference, type Verification, type VerifyOptions, verify } from './run/verify/verify.js';
export type { Clock } from './schedule/clock.js';
export { type Schedule, type ScheduleOptions, schedule } from './schedule/schedule.js';
export type { ScheduleEntry } from './schedule/scheduler.js';
export { type RunningServer, type ServedConfig, type ServeOptions, serve } from './server/serve.js';
