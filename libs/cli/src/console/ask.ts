import { createInterface } from 'node:readline';
import { CommandError } from '../errors.js';

/** Asks a question on the terminal until it gets a yes or a no. Enter alone is no. */
export async function confirm(question: string): Promise<boolean> {
  const terminal = createInterface({
    input: process.stdin,
    output: process.stdout,
    prompt: `${question} [y/N] `,
  });
  try {
    terminal.prompt();
    for await (const line of terminal) {
      if (/^\s*(?:y|yes|n|no|)\s*$/i.test(line)) return /y/i.test(line);
      terminal.prompt();
    }
    throw new CommandError('Nothing was written, since the question got no answer.');
  } finally {
    terminal.close();
  }
}
