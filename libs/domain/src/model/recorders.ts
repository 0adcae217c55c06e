interface Recorder {
  readonly id: unknown;
}

// Beside the events and not in them, since they may be frozen and all their fields are stored.
const recorders = new WeakMap<object, Recorder>();

export function noteRecorder(event: object, aggregate: Recorder): void {
  // Whatever is no object is refused when it is published.
  if (Object(event) === event) recorders.set(event, aggregate);
}

/** The aggregate that recorded this event, if one did. */
export function recorderOf(event: object): Recorder | undefined {
  return recorders.get(event);
}
