import { Injectable, Logger } from '@nestjs/common';
import { Consume } from 'nestjs-rookery/queue';
import { {{camel}}Queue, type {{pascal}}Payload } from '{{queue}}';

@Injectable()
export class {{pascal}}Job {
  readonly logger = new Logger({{pascal}}Job.name);

  /** It runs after the commit, in a transaction of its own, and again if it throws. */
  @Consume({{camel}}Queue)
  async run({ id }: {{pascal}}Payload): Promise<void> {
    this.logger.log(`Done with ${id}.`);
  }
}
