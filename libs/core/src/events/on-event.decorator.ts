import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Discovery, markMethod, type HandlerDecorator } from '../providers/discovery.js';
import { EventBus, type EventClass } from './event-bus.js';

const ON_EVENT = Symbol('OnEvent');

/** Makes a method of a provider or controller a listener on the `EventBus`. */
export function OnEvent<Event extends object>(type: EventClass<Event>): HandlerDecorator<[Event]> {
  return markMethod(ON_EVENT, type);
}

@Injectable()
export class EventListeners implements OnModuleInit {
  constructor(
    private readonly discovery: Discovery,
    private readonly events: EventBus,
  ) {}

  onModuleInit(): void {
    for (const { mark, call } of this.discovery.methods<EventClass<object>>(ON_EVENT)) {
      this.events.on(mark, call);
    }
  }
}
