export type Phase = 'middleware' | 'guards' | 'handler' | 'exception' | 'sending';

export interface Call {
  readonly kind: 'query' | 'cache' | 'gateway';
  readonly label: string;
  readonly durationMs?: number;
}

const MAX_CALLS = 200;

/** Where one request's time went. */
export class RequestProfile {
  readonly startedAt = new Date().toISOString();
  route: string | undefined;
  status: number | undefined;
  durationMs = 0;
  /** In milliseconds, in the order in which they began. */
  readonly phases: Partial<Record<Phase, number>> = {};
  readonly totals: Partial<Record<Call['kind'], { count: number; durationMs: number }>> = {};
  readonly calls: Call[] = [];
  #phase: Phase = 'middleware';
  #since = performance.now();

  constructor(
    readonly requestId: string | undefined,
    readonly method: string,
    readonly path: string,
  ) {}

  /** Ends the phase that is running. */
  enter(phase: Phase): void {
    const now = performance.now();
    this.phases[this.#phase] = (this.phases[this.#phase] ?? 0) + now - this.#since;
    this.durationMs += now - this.#since;
    this.#phase = phase;
    this.#since = now;
  }

  add(call: Call): void {
    const total = (this.totals[call.kind] ??= { count: 0, durationMs: 0 });
    total.count++;
    total.durationMs += call.durationMs ?? 0;
    if (this.calls.length < MAX_CALLS) this.calls.push(call);
  }

  serverTiming(): string {
    return [
      ...Object.entries(this.phases).map(([name, ms]) => `${name};dur=${ms.toFixed(2)}`),
      ...Object.entries(this.totals).map(
        ([kind, { count, durationMs }]) =>
          `${kind};dur=${durationMs.toFixed(2)};desc="${kind} x${count}"`,
      ),
      `total;dur=${this.durationMs.toFixed(2)}`,
    ].join(', ');
  }
}
