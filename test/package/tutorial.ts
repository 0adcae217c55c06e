import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from 'nestjs-rookery/testing';
import { cleanEnvironment, root, run } from '../support/package.js';

/** A command that keeps running, as in a terminal of its own. */
export class Terminal {
  printed = '';

  constructor(command, cwd, variables) {
    this.child = spawn('sh', ['-c', command], {
      cwd,
      env: cleanEnvironment(variables),
      detached: true,
    });
    this.closed = once(this.child, 'close');
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.on('data', (text) => (this.printed += text));
    }
  }

  /** Waits until `check` passes, and otherwise shows what the command has printed. */
  async until(check) {
    await eventually(check, '2m').catch((error) => {
      throw new Error(`${error.message}\n\n${this.printed}`, { cause: error });
    });
  }

  /** As Ctrl+C does. */
  async stop() {
    if (this.child.exitCode === null && this.child.signalCode === null)
      process.kill(-this.child.pid, 'SIGINT');
    await this.closed;
  }
}

/** Does what docs/tutorial.md tells its reader to, one section at a time. */
export class Reader {
  /** What each command has printed, by the command as the page has it. */
  answers = new Map();
  /** Where `npm run dev` or `npm start` runs. */
  terminal;
  #sections = new Map(
    readFileSync(join(root, 'docs/tutorial.md'), 'utf8')
      .split(/^## /m)
      .map((text) => [text.split('\n', 1)[0], [...text.matchAll(/^```(\w*)\n(.*?)^```$/gms)]])
      .filter(([, blocks]) => blocks.length > 0),
  );

  /** `swaps` are pairs of a text on the page, and what stands for it here. */
  constructor(folder, variables, swaps) {
    Object.assign(this, { folder, variables, swaps });
  }

  get unread() {
    return [...this.#sections.keys()];
  }

  answerTo(part) {
    return [...this.answers].findLast(([command]) => command.includes(part))[1];
  }

  async follow(heading) {
    for (const [, language, code] of this.#sections.get(heading)) {
      if (language === 'sh') for (const line of code.trim().split('\n')) await this.#type(line);
      else if (language === 'prisma')
        appendFileSync(join(this.folder, 'prisma/schema.prisma'), `\n${code}`);
      else writeFileSync(join(this.folder, /^\/\/ (\S+)\n/.exec(code)[1]), code);
    }
    this.#sections.delete(heading);
  }

  async #type(line) {
    const command = this.swaps.reduce((text, [from, to]) => text.replaceAll(from, to), line);
    const shell = (text) => run('sh', ['-c', text], this.folder, this.variables);
    if (line.startsWith('cd ')) {
      this.folder = join(this.folder, line.slice('cd '.length));
    } else if (line.startsWith('export ')) {
      const all = JSON.parse(await shell(`${command}; node -p 'JSON.stringify(process.env)'`));
      for (const [, name] of line.matchAll(/ ([A-Z_]+)=/g)) this.variables[name] = all[name];
    } else if (/^npm (?:run dev|start)$/.test(line)) {
      this.terminal = new Terminal(command, this.folder, this.variables);
      await this.terminal.until(() => expect(this.terminal.printed).toContain('Listening on'));
    } else if (line.startsWith('curl ')) {
      // A person is slower than a restart, and so never meets the app of a moment ago.
      await this.terminal.until(async () => this.answers.set(line, await shell(command)));
    } else {
      this.answers.set(line, await shell(command));
    }
  }
}
