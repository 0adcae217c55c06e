import { createDomainKernel } from 'nestjs-rookery/domain';
import { {{pascal}} } from './{{file}}.js';

describe('{{pascal}}', () => {
  it('answers with the id', async () => {
    const domain = createDomainKernel({ useCases: [new {{pascal}}()] });

    expect(await domain.runOrFail({{pascal}}, { id: '7' })).toEqual({ id: '7' });
  });
});
