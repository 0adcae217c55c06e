import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient } from '{{client}}';

/** It has find, findBy, page, persist and remove. Add queries of your own with `this.model`. */
@Injectable()
export class {{pascal}}Repository extends Repository(PrismaClient, '{{camel}}') {}
