import { Module } from '@nestjs/common';
import { CoreModule } from './core.module.js';
import { AppCors } from './http/cross-site/app-cors.js';
import { CrossSiteWrites } from './http/cross-site/cross-site-writes.js';

/** Apart from CoreModule, so that an app which checks nothing has its adapter left alone. */
@Module({
  imports: [CoreModule],
  providers: [AppCors, CrossSiteWrites],
  exports: [CrossSiteWrites],
})
export class CrossSiteModule {
  constructor(
    private readonly cors: AppCors,
    private readonly writes: CrossSiteWrites,
  ) {}

  /** Nest calls it after the app has enabled CORS, and before it adds its own error handler. */
  configure(): void {
    this.cors.runAfterErrors((request) => this.writes.wasRefused(request));
  }
}
