import { UseCase } from 'nestjs-rookery/domain';
import { toNewRow, to{{One}}Dto, type New{{One}}Dto, type {{One}}Dto } from '{{dtoFile}}';
import { {{One}}Repository } from '{{repositoryFile}}';

@UseCase({ status: 'created' })
export class Create{{One}} {
  constructor(private readonly repository: {{One}}Repository) {}

  async execute(given: New{{One}}Dto): Promise<{{One}}Dto> {
    return to{{One}}Dto(await this.repository.insert(toNewRow(given)));
  }
}
