import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient } from '../../../database.js';

@Injectable()
export class PriceChangeRepository extends Repository(PrismaClient, 'priceChange') {
  /** The latest first. */
  latestOf(productId: string) {
    return this.model.findMany({ where: { productId }, orderBy: { id: 'desc' }, take: 100 });
  }
}
