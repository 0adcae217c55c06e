import { UseCase } from 'nestjs-rookery/domain';
import { to{{One}}Dto, type {{One}}Dto } from '{{dtoFile}}';
import { {{One}}Repository } from '{{repositoryFile}}';

@UseCase({ transactional: false })
export class Find{{One}} {
  constructor(private readonly repository: {{One}}Repository) {}

  async execute(id: {{idType}}): Promise<{{One}}Dto> {
    return to{{One}}Dto(await this.repository.findOrFail({{rowId}}));
  }
}
