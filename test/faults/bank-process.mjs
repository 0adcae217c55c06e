// A process of the crash run with TypeORM. It makes transfers, and handles their jobs and events.
import 'reflect-metadata';
import { randomUUID } from 'node:crypto';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { getRepositoryToken, TypeOrmModule } from '@nestjs/typeorm';
import { DataSource, EntitySchema } from 'typeorm';
import { UnitOfWork } from 'nestjs-rookery/core';
import {
  DomainEvent,
  DomainEvents,
  DomainKernelModule,
  OnDomainEvent,
} from 'nestjs-rookery/domain';
import { Consume, defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { SqlModule } from 'nestjs-rookery/sql';
import { inUnitOfWork } from 'nestjs-rookery/typeorm';

const [ACCOUNTS, FEE, BANK] = [8, 1, 0];
const [int, text] = [{ type: 'int' }, { type: 'varchar' }];
const serial = { ...int, primary: true, generated: true };
const entities = Object.entries({
  account: { id: { ...int, primary: true }, cents: int },
  transfer: { id: { ...text, primary: true }, payer: int, payee: int, cents: int },
  fee: { id: serial, transfer: text },
  receipt: { id: serial, transfer: text },
}).map(([name, columns]) => new EntitySchema({ name, columns }));
const fees = defineQueue('fees', { attempts: 20, retryDelay: '10ms' });

class Transferred {
  constructor(id) {
    this.id = id;
  }
}
DomainEvent('bank.transferred')(Transferred);

// Neither handler looks whether it has run before.
class Handlers {
  async charge({ id, payer }, { attempt }) {
    await move(payer, BANK, FEE);
    await rows.fee.insert({ transfer: id });
    if (id.startsWith('0') && attempt === 1) throw new Error('The first attempt fails.');
  }

  async confirm({ id }) {
    await rows.receipt.save({ transfer: id });
  }
}
Consume(fees)(Handlers.prototype, 'charge');
OnDomainEvent(Transferred)(Handlers.prototype, 'confirm');

class Bank {}
Module({
  imports: [
    SqlModule.forRoot({ outbox: { lease: '2s', pollInterval: '100ms' }, poolSize: 6 }),
    TypeOrmModule.forRootAsync(inUnitOfWork({ entities })),
    TypeOrmModule.forFeature(entities),
    QueueModule.forRoot({ queues: [fees] }),
    DomainKernelModule.forRoot(),
  ],
  providers: [Handlers],
})(Bank);

const app = await NestFactory.create(Bank, { logger: ['error'] });
const rows = Object.fromEntries(
  entities.map((entity) => [entity.options.name, app.get(getRepositoryToken(entity))]),
);
await app.init();

/** It locks in the payment's order, so opposite transfers deadlock. */
async function move(payer, payee, cents) {
  await rows.account.decrement({ id: payer }, 'cents', cents);
  await rows.account.increment({ id: payee }, 'cents', cents);
}

async function transfer(order, isDeclined) {
  await app.get(DataSource).transaction((manager) => manager.insert('transfer', order));
  await move(order.payer, order.payee, order.cents);
  await app.get(Queues).dispatch(fees, order);
  await app.get(DomainEvents).publish([new Transferred(order.id)]);
  if (isDeclined) throw new Error('declined');
}

let [turn, isStopped] = [0, false];
process.once('message', () => (isStopped = true));

async function work() {
  while (!isStopped) {
    const n = ++turn;
    const [payer, payee] = [1 + (n % ACCOUNTS), 1 + ((n * 3 + 1) % ACCOUNTS)];
    const order = { id: randomUUID(), payer, payee, cents: n };
    try {
      await app.get(UnitOfWork).run(() => transfer(order, n % 10 === 0), { retries: 20 });
      process.send({ paid: order.id });
    } catch (error) {
      if (error.message !== 'declined') throw error;
      process.send({ declined: order.id });
    }
  }
}

await Promise.all([work(), work(), work()]);
process.send({ stopped: true });
