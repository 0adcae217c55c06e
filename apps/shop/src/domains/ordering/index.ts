export { PaymentGateway } from './gateways/payment.gateway.js';
export { orderingModule } from './ordering.module.js';
