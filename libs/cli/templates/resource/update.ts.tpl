import { UseCase } from 'nestjs-rookery/domain';
import { toChangedRow, to{{One}}Dto, type {{One}}ChangesDto, type {{One}}Dto } from '{{dtoFile}}';
import { {{One}}Repository } from '{{repositoryFile}}';

@UseCase()
export class Update{{One}} {
  constructor(private readonly repository: {{One}}Repository) {}

  async execute({ id, changes }: { id: {{idType}}; changes: {{One}}ChangesDto }): Promise<{{One}}Dto> {
    return to{{One}}Dto(await this.repository.update({{rowId}}, toChangedRow(changes)));
  }
}
