export { PaymentGateway } from './gateways/payment.gateway.js';
export { orderingModule } from './ordering.module.js';
export { NewOrderItemDto } from './dto/new-order.dto.js';
export { ATTACHMENT, AttachFile } from './use-cases/attach-file.js';
export { FindOrder } from './use-cases/find-order.js';
export { ListOrders } from './use-cases/list-orders.js';
export { PlaceOrder } from './use-cases/place-order.js';
