export interface TypeOrmBindingOptions {
  /**
   * What a refused value or a violated key throws: one of Rookery's coded errors, or TypeORM's
   * `QueryFailedError` for code that catches that. Default: `'coded'`.
   */
  errors?: 'coded' | 'typeorm';
}
