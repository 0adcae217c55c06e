import { Logger, type INestApplication } from '@nestjs/common';
import { HealthChecks, type HealthReport } from 'nestjs-rookery/core';
import type { HealthSettings } from '../http.settings.js';

interface Circumstances {
  readonly isStopping: () => boolean;
  /** A check's error may name a host, so it is for the log unless this is set. */
  readonly showsErrors: boolean;
}

/** On the adapter, not in a controller, so that no global guard or prefix applies to a probe. */
export function serveHealth(
  app: INestApplication,
  { path, livenessPath, timeout }: HealthSettings,
  { isStopping, showsErrors }: Circumstances,
): void {
  const adapter = app.getHttpAdapter();
  const health = app.get(HealthChecks);
  const logChanges = changeLogger();
  const answer = (response: unknown, status: number, body: object): void => {
    adapter.setHeader(response, 'Cache-Control', 'no-store');
    adapter.reply(response, body, status);
  };
  // Probes that overlap share one run, so a public address cannot multiply the load on a database.
  let running: Promise<HealthReport> | undefined;
  const check = (): Promise<HealthReport> =>
    (running ??= health
      .run(timeout)
      .then(logChanges)
      .finally(() => (running = undefined)));

  adapter.get(livenessPath, (_request: unknown, response: unknown) =>
    answer(response, 200, { status: 'ok' }),
  );
  adapter.get(path, async (_request: unknown, response: unknown) => {
    if (isStopping()) {
      answer(response, 503, { status: 'stopping', checks: [] });
    } else {
      const report = await check();
      const checks = report.checks.map((it) => (showsErrors ? it : { ...it, error: undefined }));
      answer(response, report.healthy ? 200 : 503, { status: statusOf(report), checks });
    }
    // Fastify takes a handler that resolves to anything else for one that has not answered.
    return response;
  });
}

function statusOf({ healthy, checks }: HealthReport): 'ok' | 'degraded' | 'failing' {
  if (!healthy) return 'failing';
  return checks.every((check) => check.healthy) ? 'ok' : 'degraded';
}

function changeLogger(): (report: HealthReport) => HealthReport {
  const logger = new Logger('Health');
  const failing = new Set<string>();
  return (report) => {
    for (const { name, healthy, error = '' } of report.checks) {
      if (healthy && failing.delete(name)) logger.log(`${name} works again.`);
      if (healthy || failing.has(name)) continue;
      failing.add(name);
      logger.warn(`${name} is failing: ${error}`);
    }
    return report;
  };
}
