import type { HttpResponse } from './response/http-response.js';

type Answer<T> = T | HttpResponse<T> | Promise<T | HttpResponse<T>>;

/** The six routes of a resource. `Input` creates and replaces one; a part of it updates one. */
export interface CrudController<Item, Input = Omit<Item, 'id'>, Id = string, List = Item[]> {
  create(input: Input, ...others: never[]): Answer<Item>;
  read(id: Id, ...others: never[]): Answer<Item>;
  readAll(...others: never[]): Answer<List>;
  update(id: Id, changes: Partial<Input>, ...others: never[]): Answer<Item>;
  replace(id: Id, input: Input, ...others: never[]): Answer<Item>;
  delete(id: Id, ...others: never[]): Answer<void>;
}
