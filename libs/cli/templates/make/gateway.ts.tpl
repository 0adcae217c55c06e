import { Injectable } from '@nestjs/common';
import { HttpClient, Integration } from 'nestjs-rookery/integration';

/** Turns the provider's answers into the domain's own terms. No HTTP type leaves this class. */
@Injectable()
export class {{pascal}}Gateway {
  constructor(@Integration('{{camel}}') private readonly http: HttpClient) {}

  async isAvailable(): Promise<boolean> {
    const response = await this.http.get('/status');
    return response.ok;
  }
}
