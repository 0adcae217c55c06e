import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { SchemaPipe } from 'nestjs-rookery/validation';
import {
  New{{One}}Dto,
  {{One}}ChangesDto,
  {{One}}Dto,
  {{One}}PageDto,
  {{One}}ParamsDto,
  {{One}}QueryDto,
  {{delegate}}Rules,
} from '{{dtoFile}}';
import { Create{{One}} } from '{{createFile}}';
import { Find{{One}} } from '{{findFile}}';
import { List{{Many}} } from '{{listFile}}';
import { Remove{{One}} } from '{{removeFile}}';
import { Update{{One}} } from '{{updateFile}}';

const valid = (dto: new () => object) => SchemaPipe({{delegate}}Rules.schema(dto));
const invalid = { invalid: 'The input is not valid.' };
const missing = { 'not-found': 'There is no such {{noun}}.' };
const conflict = { conflict: 'It conflicts with another record.' };

/** Anybody may call these routes. To require a sign-in, add `@Protect(SessionGuard)` here. */
@ApiTags('{{Many}}')
@Controller('{{route}}')
export class {{Many}}Controller {
  constructor(private readonly domain: DomainKernel) {}

  @Get()
  @ApiOperation({ summary: 'List the {{nouns}}, a page at a time' })
  @ApiDomainResponse({{One}}PageDto, { failures: invalid })
  list(@Query(valid({{One}}QueryDto)) query: {{One}}QueryDto) {
    return this.domain.run(List{{Many}}, query);
  }

  @Get(':id')
  @ApiOperation({ summary: 'Show one {{noun}}' })
  @ApiDomainResponse({{One}}Dto, { failures: missing })
  find(@Param(valid({{One}}ParamsDto)) { id }: {{One}}ParamsDto) {
    return this.domain.run(Find{{One}}, id);
  }

  @Post()
  @ApiOperation({ summary: 'Create one {{noun}}' })
  @ApiDomainResponse({{One}}Dto, { status: 'created', failures: { ...invalid, ...conflict } })
  create(@Body(valid(New{{One}}Dto)) given: New{{One}}Dto) {
    return this.domain.run(Create{{One}}, given);
  }

  @Patch(':id')
  @ApiOperation({ summary: 'Change some fields of one {{noun}}' })
  @ApiDomainResponse({{One}}Dto, { failures: { ...invalid, ...missing, ...conflict } })
  update(
    @Param(valid({{One}}ParamsDto)) { id }: {{One}}ParamsDto,
    @Body(valid({{One}}ChangesDto)) changes: {{One}}ChangesDto,
  ) {
    return this.domain.run(Update{{One}}, { id, changes });
  }

  @Delete(':id')
  @ApiOperation({ summary: 'Remove one {{noun}}' })
  @ApiDomainResponse(undefined, { status: 'no-content', failures: { ...missing, ...conflict } })
  remove(@Param(valid({{One}}ParamsDto)) { id }: {{One}}ParamsDto) {
    return this.domain.run(Remove{{One}}, id);
  }
}
