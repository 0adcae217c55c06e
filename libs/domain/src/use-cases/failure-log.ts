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
  if (passOnLogged(error, record, runtime)) return;
  const { context } = runtime;
  const summary = `${useCase} failed${whereIn(context)}`;
  logger.error(`${summary}: ${error.message}`, errorStack(error));
  noteLogged(error, { summary, requestId: context.requestId });
  tellCaller(runtime);
}

/** Keeps the note on an error only if a `run` inside this run has logged it. Returns whether so. */
export function passOnLogged(error: Error, record: RunRecord, runtime: Runtime): boolean {
  // Any other note is from an earlier run that threw the same object.
  const entry = takeLogged(error);
  if (!entry || !record.flatten().some((one) => one.hasLoggedFailure)) return false;
  noteLogged(error, entry);
  tellCaller(runtime);
  return true;
}

function tellCaller({ task }: Runtime): void {
  if (task instanceof RunRecord) task.hasLoggedFailure = true;
}

/** What the problem filter's line would have told. The query is left out, since it may hold a token. */
function whereIn({ requestId, http }: RequestContext): string {
  if (requestId === undefined) return '';
  const route = http ? ` in ${http.request.method ?? ''} ${pathOf(targetOf(http.request))}` : '';
  return `${route} (request ${requestId})`;
}
