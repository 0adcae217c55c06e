import { Injectable } from '@nestjs/common';
import {
  AggregateRoot,
  DomainEvent,
  DomainEvents,
  DomainKernelModule,
  OnDomainEvent,
} from 'nestjs-rookery/domain';
import { SqlModule } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { describeOnEachDialect, newPostgres } from '../../../../test/support/dialects.js';
import { describeWithServer } from '../../../../test/support/servers.js';

class ParcelEvent {
  constructor(readonly parcel) {}
}

@DomainEvent('parcels.packed')
class Packed extends ParcelEvent {}

@DomainEvent('parcels.shipped')
class Shipped extends ParcelEvent {}

@DomainEvent('parcels.delivered')
class Delivered extends ParcelEvent {}

class Parcel extends AggregateRoot {
  send() {
    this.record(Object.freeze(new Packed(this.id)));
    this.record(new Shipped(this.id));
    return this.pullEvents();
  }
}

@Injectable()
class Tracking {
  heard = [];
  stuck = new Set();

  @OnDomainEvent(Packed, { ordered: true, retryDelay: '5ms', attempts: 1000 })
  packed({ parcel }) {
    if (this.stuck.has(parcel)) throw new Error('Not yet.');
    this.heard.push(`${parcel} packed`);
  }

  @OnDomainEvent(Shipped, { ordered: true })
  shipped({ parcel }) {
    this.heard.push(`${parcel} shipped`);
  }

  @OnDomainEvent(Delivered, { ordered: (event) => event.parcel })
  delivered({ parcel }) {
    this.heard.push(`${parcel} delivered`);
  }
}

@Injectable()
class Billing {
  heard = [];

  @OnDomainEvent(Shipped, { ordered: true })
  bill({ parcel }) {
    this.heard.push(parcel);
  }
}

const boot = (database) =>
  createTestApp({
    imports: [SqlModule.forRoot(database), DomainKernelModule.forRoot()],
    providers: [Tracking, Billing],
  });

describeOnEachDialect('an ordered listener', (newDatabase) => {
  let app, events;
  beforeAll(async () => (events = (app = await boot(await newDatabase())).resolve(DomainEvents)));
  afterAll(() => app.close());

  it("gets an aggregate's events in order through retries, while other aggregates and classes flow", async () => {
    const { heard, stuck } = app.resolve(Tracking);
    stuck.add(1);
    for (const id of [1, 2]) {
      await events.publish(new Parcel(id).send());
      await events.publish([new Delivered(id)]);
    }
    await eventually(() => expect(heard).toEqual(['2 packed', '2 shipped', '2 delivered']));
    await eventually(() => expect(app.resolve(Billing).heard.toSorted()).toEqual([1, 2]));
    stuck.clear();
    await eventually(() =>
      expect(heard.slice(3)).toEqual(['1 packed', '1 shipped', '1 delivered']),
    );
  });

  it('refuses an event whose aggregate it cannot tell', async () => {
    await expect(events.publish([new Packed(3)])).rejects.toThrow(
      /Tracking.packed takes Packed in order.*no AggregateRoot.*ordered: \(event\)/,
    );
    await expect(events.publish([new Delivered()])).rejects.toThrow('gave no id');
  });
});

describeWithServer('TEST_POSTGRES_URL', 'an ordered listener', (server) => {
  it('names the migration on version 1 of the tables', async () => {
    await expect(boot(await newPostgres(server, { version: 1 }))).rejects.toThrow(
      /'ordered' of the listener Tracking.packed.*outbox\.v2\.sql/s,
    );
  });
});
