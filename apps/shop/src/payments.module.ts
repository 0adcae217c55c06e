import { Logger, Module, type DynamicModule } from '@nestjs/common';
import { IntegrationModule } from 'nestjs-rookery/integration';
import { SandboxModule } from './development/sandbox.module.js';
import { PaymentGateway } from './domains/ordering/index.js';

@Module({})
class PaymentsModule {}

/** Provides the PaymentGateway: to `url`, else to a sandbox if that is allowed, else to nobody. */
export function paymentsModule(url: string | undefined, allowSandbox: boolean): DynamicModule {
  const module = { module: PaymentsModule, exports: [PaymentGateway] };
  if (!url && !allowSandbox) {
    return { ...module, providers: [{ provide: PaymentGateway, useFactory: closedGateway }] };
  }
  const to = (baseUrl: string) => ({ integrations: { payments: { baseUrl } } });
  const integration = url
    ? IntegrationModule.forRoot(to(url))
    : IntegrationModule.forRootAsync({
        imports: [SandboxModule],
        inject: [SandboxModule.URL],
        useFactory: to,
      });
  return { ...module, imports: [integration], providers: [PaymentGateway] };
}

function closedGateway(): Pick<PaymentGateway, 'charge'> {
  new Logger('Payments').warn('PAYMENTS_URL is not set, so every order is refused.');
  return { charge: () => Promise.resolve({ outcome: 'not-sent' }) };
}
