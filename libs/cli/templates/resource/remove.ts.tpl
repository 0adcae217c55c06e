import { UseCase } from 'nestjs-rookery/domain';
import { {{One}}Repository } from '{{repositoryFile}}';

@UseCase({ status: 'no-content' })
export class Remove{{One}} {
  constructor(private readonly repository: {{One}}Repository) {}

  async execute(id: {{idType}}): Promise<void> {
    await this.repository.remove(await this.repository.findOrFail({{rowId}}));
  }
}
