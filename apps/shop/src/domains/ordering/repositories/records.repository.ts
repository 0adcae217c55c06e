import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient } from '../../../database.js';

@Injectable()
export class AttachmentRepository extends Repository(PrismaClient, 'attachment') {}

@Injectable()
export class SaleRepository extends Repository(PrismaClient, 'sale') {}

@Injectable()
export class ShipmentRepository extends Repository(PrismaClient, 'shipment') {}
