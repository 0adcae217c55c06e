import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient } from '{{client}}';

/** It has find, findBy, page, insert, update and remove. Add your own queries with `this.model`. */
@Injectable()
export class {{One}}Repository extends Repository(PrismaClient, '{{delegate}}'{{repositoryOptions}}) {}
