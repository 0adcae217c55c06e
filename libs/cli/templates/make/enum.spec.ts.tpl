import { {{pascal}} } from './{{file}}.js';

describe('{{pascal}}', () => {
  it('keeps the ids that are stored in rows', () => {
    expect({{pascal}}.fromId(1).code).toBe('active');
    expect({{pascal}}.fromId(2).code).toBe('archived');
  });
});
