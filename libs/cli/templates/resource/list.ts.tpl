import { UseCase } from 'nestjs-rookery/domain';
import { to{{One}}Dto, type {{One}}PageDto, type {{One}}QueryDto } from '{{dtoFile}}';
import { {{One}}Repository } from '{{repositoryFile}}';

@UseCase({ transactional: false })
export class List{{Many}} {
  constructor(private readonly repository: {{One}}Repository) {}

  async execute({ limit = 20, after }: {{One}}QueryDto): Promise<{{One}}PageDto> {
    const page = await this.repository.page({}, { order: {{order}}, limit, after });
    return { items: page.items.map(to{{One}}Dto), next: page.next };
  }
}
