import { Injectable, Logger } from '@nestjs/common';
import { OnEvent } from 'nestjs-rookery/core';
import { {{pascal}}Event } from '{{event}}';

@Injectable()
export class {{pascal}}Listener {
  readonly logger = new Logger({{pascal}}Listener.name);

  /** It runs in this process. With a database, `@OnDomainEvent` would also survive a crash. */
  @OnEvent({{pascal}}Event)
  async handle(event: {{pascal}}Event): Promise<void> {
    this.logger.log(`Handled ${event.id}.`);
  }
}
