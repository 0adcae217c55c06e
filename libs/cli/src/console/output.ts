import { ProgressBar } from './progress-bar.js';
import { formatTable, toJson } from './table.js';
import { isTerminal, paint, plain, type OutputStream, type OutputStyle } from './terminal.js';

/** What a command prints with. Results go to stdout; warnings, errors and progress to stderr. */
export class CommandOutput {
  #bar: ProgressBar | undefined;

  constructor(
    private readonly stdout: OutputStream,
    private readonly stderr: OutputStream,
  ) {}

  /** A line of the result. A style shows only on a terminal. */
  line(text = '', style?: OutputStyle): void {
    this.#write(this.stdout, text, style);
  }

  /** A line of the result, green on a terminal. */
  success(text: string): void {
    this.#write(this.stdout, text, 'green');
  }

  /** A line on stderr that starts with `Warning:`. */
  warning(text: string): void {
    this.#write(this.stderr, `Warning: ${text}`, 'yellow');
  }

  /** It leaves the exit code alone: return 1 or throw for that. */
  error(text: string): void {
    this.#write(this.stderr, `Error: ${text}`, 'red');
  }

  /** Rows in aligned columns. A cell may be any value. */
  table(headings: readonly string[], rows: readonly (readonly unknown[])[]): void {
    formatTable(headings, rows).forEach((line, index) => {
      this.line(line, index === 0 ? 'bold' : undefined);
    });
  }

  /** Indented JSON, with a bigint as text. */
  json(value: unknown): void {
    this.#bar?.erase();
    this.stdout.write(`${toJson(value, 2)}\n`);
  }

  /** Starts a bar of `total` steps, and finishes the one before it. */
  progress(total: number, label = ''): ProgressBar {
    this.finishProgress();
    return (this.#bar = new ProgressBar(this.stderr, total, label));
  }

  /** @internal What a command is doing, which is no part of its result. */
  notice(text: string): void {
    this.#write(this.stderr, text, 'dim');
  }

  /** @internal Whether a person reads the results. */
  get isTerminal(): boolean {
    return isTerminal(this.stdout);
  }

  /** @internal Data for another program, with its control characters as they are. */
  raw(text: string): void {
    this.stdout.write(text);
  }

  /** @internal */
  finishProgress(): void {
    this.#bar?.finish();
  }

  #write(stream: OutputStream, text: string, style: OutputStyle | undefined): void {
    this.#bar?.erase();
    stream.write(`${style ? paint(stream, style, plain(text)) : plain(text)}\n`);
  }
}
