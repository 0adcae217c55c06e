import { defineQueue } from 'nestjs-rookery/queue';

export interface DueOrder {
  readonly orderId: string;
  readonly paymentToken: string;
}

/** Every order gets one of these jobs, in case its request does not live to settle it. */
export const settlements = defineQueue<DueOrder>('shop.settlements', {
  attempts: 15,
  retryDelay: '2s',
  concurrency: 20,
  transactional: false,
});

export const shipments = defineQueue<{ orderId: string }>('shop.shipments', { attempts: 10 });
