import { ProgressBar } from './progress-bar.js';
import { formatTable, toJson } from './table.js';
import { paint, plain, type OutputStream, type Style } from './terminal.js';

/** What a command prints with. Results go to stdout; warnings, errors and progress to stderr. */
export class Output {
  #bar: ProgressBar | undefined;

  constructor(
    private readonly stdout: OutputStream,
    private readonly stderr: OutputStream,
  ) {}

  line(text = '', style?: Style): void {
    this.#write(this.stdout, text, style);
  }

  success(text: string): void {
    this.#write(this.stdout, text, 'green');
  }

  warning(text: string): void {
    this.#write(this.stderr, `Warning: ${text}`, 'yellow');
  }

  /** It leaves the exit code alone: return 1 or throw for that. */
  error(text: string): void {
    this.#write(this.stderr, `Error: ${text}`, 'red');
  }

  table(headings: readonly string[], rows: readonly (readonly unknown[])[]): void {
    formatTable(headings, rows).forEach((line, index) => {
      this.line(line, index === 0 ? 'bold' : undefined);
    });
  }

  json(value: unknown): void {
    this.#bar?.erase();
    this.stdout.write(`${toJson(value, 2)}\n`);
  }

  /** Starts a bar of `total` steps, and finishes the one before it. */
  progress(total: number, label = ''): ProgressBar {
    this.finishProgress();
    return (this.#bar = new ProgressBar(this.stderr, total, label));
  }

  finishProgress(): void {
    this.#bar?.finish();
  }

  #write(stream: OutputStream, text: string, style: Style | undefined): void {
    this.#bar?.erase();
    stream.write(`${style ? paint(stream, style, plain(text)) : plain(text)}\n`);
  }
}
