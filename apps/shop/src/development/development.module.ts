import { Module, type OnApplicationBootstrap } from '@nestjs/common';
import { Seeders } from 'nestjs-rookery/database';
import { MailboxController } from './mailbox.controller.js';

/** What the shop has outside production: sample data and a mailbox. */
@Module({ controllers: [MailboxController] })
export class DevelopmentModule implements OnApplicationBootstrap {
  constructor(private readonly seeders: Seeders) {}

  async onApplicationBootstrap(): Promise<void> {
    await this.seeders.run();
  }
}
