import { Logger } from '@nestjs/common';
import type { RequestContext } from 'nestjs-rookery/core';
import { errorStack, noteLogged, pathOf, takeLogged, targetOf, type Runtime } from '#core';
import { RunRecord } from './run-record.js';

const logger = new Logger('DomainKernel');

/** Logs the failure of a `run`, whose caller may never look. Whoever gets the error next does not. */
export function logFailure(
  useCase: string,
  error: Error,
  record: RunRecord,
  runtime: Runtime,
): void {
  if (keepIfLogged(error, record)) return;
  const { context } = runtime;
  const summary = `${useCase} failed${whereIn(context)}`;
  logger.error(`${summary}: ${error.message}`, errorStack(error));
  noteLogged(error, { summary, requestId: context.requestId });
  if (runtime.task instanceof RunRecord) runtime.task.hasLoggedFailure = true;
}

/** Keeps the note on an error only if a `run` inside this run has logged it. Returns whether so. */
export function keepIfLogged(error: Error, record: RunRecord): boolean {
  // Any other note is from an earlier run that threw the same object.
  const entry = takeLogged(error);
  if (!entry || !hasLoggedFailure(record)) return false;
  noteLogged(error, entry);
  return true;
}

/** Also after a success: a run that joined its caller's unit of work does not see that unit fail. */
export function tellCallerOfLogs(record: RunRecord, { task }: Runtime): void {
  if (task instanceof RunRecord && hasLoggedFailure(record)) task.hasLoggedFailure = true;
}

function hasLoggedFailure(record: RunRecord): boolean {
  return record.flatten().some((one) => one.hasLoggedFailure);
}

/** What the problem filter's line would have told. The query is left out, since it may hold a token. */
function whereIn({ requestId, http }: RequestContext): string {
  if (requestId === undefined) return '';
  const route = http ? ` in ${http.request.method ?? ''} ${pathOf(targetOf(http.request))}` : '';
  return `${route} (request ${requestId})`;
}
