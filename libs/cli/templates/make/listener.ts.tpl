import { Injectable, Logger } from '@nestjs/common';
import { OnDomainEvent } from 'nestjs-rookery/domain';
import { {{pascal}}Event } from '{{event}}';

@Injectable()
export class {{pascal}}Listener {
  readonly logger = new Logger({{pascal}}Listener.name);

  /** It runs after the commit, in a transaction of its own, and again if it throws. */
  @OnDomainEvent({{pascal}}Event)
  async handle(event: {{pascal}}Event): Promise<void> {
    this.logger.log(`Handled ${event.id}.`);
  }
}
