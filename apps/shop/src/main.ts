import { Controller, Get, Logger, Module, Res } from '@nestjs/common';
import { APP_FILTER, NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AuthDocumentation } from 'nestjs-rookery/auth';
import { ConfigModule, loadConfig } from 'nestjs-rookery/config';
import { HealthChecks, ProblemFilter } from 'nestjs-rookery/core';
import { ShopModule } from './shop.module.js';

@Controller('health')
class HealthController {
  constructor(private readonly health: HealthChecks) {}

  @Get()
  async check(@Res({ passthrough: true }) response: { status(code: number): unknown }) {
    const report = await this.health.run();
    response.status(report.healthy ? 200 : 503);
    return report;
  }
}

const configuration = loadConfig({ directory: 'apps/shop' });

@Module({
  imports: [ConfigModule.forRoot({ configuration }), ShopModule.for(configuration)],
  controllers: [HealthController],
  providers: [{ provide: APP_FILTER, useClass: ProblemFilter }],
})
class AppModule {}

const app = await NestFactory.create(AppModule);
const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
SwaggerModule.setup('api/docs', app, app.get(AuthDocumentation).addTo(document), {
  jsonDocumentUrl: 'api/docs.json',
});
app.enableShutdownHooks([], { useProcessExit: true });
await app.listen(configuration.get<number>('PORT', 3000), '127.0.0.1');
new Logger('Shop').log(
  `${await app.getUrl()}/api/docs ${JSON.stringify(app.get(HealthChecks).list())}`,
);
