import { {{pascal}}Repository } from './{{file}}.js';

describe('{{pascal}}Repository', () => {
  it('finds what it has stored, and nothing else', async () => {
    const repository = new {{pascal}}Repository();
    await repository.persist({ id: '7' });

    expect(await repository.find('7')).toEqual({ id: '7' });
    expect(await repository.find('8')).toBeUndefined();
  });
});
