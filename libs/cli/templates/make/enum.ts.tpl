import { defineEnum } from 'nestjs-rookery/domain';

/** Store the id, and send the code. */
export const {{pascal}} = defineEnum('{{snake}}', {
  Active: { id: 1, code: 'active' },
  Archived: { id: 2, code: 'archived' },
});
