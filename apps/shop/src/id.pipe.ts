import { NotFoundException, ParseUUIDPipe } from '@nestjs/common';

/** An id in a path. One that is no UUID names nothing, like one that is unknown. */
export const idPipe = new ParseUUIDPipe({ exceptionFactory: () => new NotFoundException() });
