import { Config } from 'nestjs-rookery/config';
import { RookeryError } from 'nestjs-rookery/core';
import { UseCase } from 'nestjs-rookery/domain';

@UseCase()
export class Greet {
  constructor(@Config('greetings.word') private readonly word: string) {}

  async execute(name: string): Promise<{ text: string }> {
    if (!name.trim()) {
      throw new RookeryError('Give a name.', { code: 'greetings.no_name', kind: 'invalid' });
    }
    return { text: `${this.word}, ${name}!` };
  }
}
