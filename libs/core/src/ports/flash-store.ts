/** The port for values that last until a visitor's next request reads them. */
export abstract class FlashStore {
  abstract flash(key: string, value: unknown): Promise<void>;
  abstract getFlash(key: string): Promise<unknown>;
}
