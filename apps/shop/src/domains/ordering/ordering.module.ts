import type { DynamicModule } from '@nestjs/common';
import { DomainKernelModule } from 'nestjs-rookery/domain';
import { QueueModule } from 'nestjs-rookery/queue';
import { AttachmentsController } from './controllers/attachments.controller.js';
import { OrdersController } from './controllers/orders.controller.js';
import { settlements, shipments } from './entities/queues.js';
import { ConfirmationMail } from './listeners/confirmation-mail.js';
import { Fulfilment } from './listeners/fulfilment.js';
import { Settlement } from './listeners/settlement.js';
import { OrderPolicy } from './policies/order.policy.js';
import {
  AttachmentRepository,
  SaleRepository,
  ShipmentRepository,
} from './repositories/records.repository.js';
import { OrderRepository } from './repositories/order.repository.js';
import { AttachFile } from './use-cases/attach-file.js';
import { FindAttachment } from './use-cases/find-attachment.js';
import { FindOrder } from './use-cases/find-order.js';
import { ListOrders } from './use-cases/list-orders.js';
import { OpenOrder } from './use-cases/open-order.js';
import { PlaceOrder } from './use-cases/place-order.js';
import { RecordPayment } from './use-cases/record-payment.js';
import { SettleOrder } from './use-cases/settle-order.js';

/** `payments` exports the PaymentGateway. */
export function orderingModule(payments: DynamicModule): DynamicModule {
  return DomainKernelModule.forDomain({
    name: 'ordering',
    imports: [payments, QueueModule.forFeature([settlements, shipments])],
    controllers: [OrdersController, AttachmentsController],
    providers: [
      AttachmentRepository,
      OrderRepository,
      OrderPolicy,
      SaleRepository,
      ShipmentRepository,
      ConfirmationMail,
      Fulfilment,
      Settlement,
      AttachFile,
      FindAttachment,
      FindOrder,
      ListOrders,
      OpenOrder,
      PlaceOrder,
      RecordPayment,
      SettleOrder,
    ],
  });
}
