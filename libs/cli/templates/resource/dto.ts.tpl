import { ApiProperty } from '@nestjs/swagger';
import { ObjectValidator, rules } from 'nestjs-rookery/validation';
import type { {{model}} as Row{{prismaImport}} } from '{{client}}';

export class New{{One}}Dto {
{{newProperties}}
}

export class {{One}}ChangesDto {
{{changeProperties}}
}

export class {{One}}Dto {
{{properties}}
}

export class {{One}}ParamsDto {
  @ApiProperty()
  id!: {{idType}};
}

export class {{One}}QueryDto {
  @ApiProperty({ type: 'integer', minimum: 1, maximum: 100, default: 20, required: false })
  limit?: number;
  @ApiProperty({ description: 'The `next` of the page before.', required: false })
  after?: string;
}

export class {{One}}PageDto {
  @ApiProperty({ type: [{{One}}Dto] })
  items!: {{One}}Dto[];
  @ApiProperty({ type: 'string', nullable: true, description: 'Null on the last page.' })
  next!: string | null;
}

export const {{delegate}}Rules = new ObjectValidator()
  .register(New{{One}}Dto, (dto) => {
{{newRules}}
  })
  .register({{One}}ChangesDto, (dto) => {
{{changeRules}}
  })
  .register({{One}}ParamsDto, (dto) => {
    dto.field('id').validates({{idRules}});
  })
  .register({{One}}QueryDto, (dto) => {
    dto
      .field('limit')
      .optional()
      .validates(rules.integer(), rules.range({ min: 1, max: 100 }));
    dto.field('after').optional().validates(rules.string());
  });

{{converters}}
export function toNewRow(given: New{{One}}Dto) {
  return {
{{newRow}}
  };
}

export function toChangedRow(given: {{One}}ChangesDto) {
  return {
{{changedRow}}
  };
}

/** A column that you add to the model stays private until you list it here. */
export function to{{One}}Dto(row: Row): {{One}}Dto {
  return {
{{dtoFields}}
  };
}
