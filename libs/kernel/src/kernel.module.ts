import { Module } from '@nestjs/common';
import { InternalModule } from '#core';

/** Global. It holds the kernel's own providers and the definitions. */
@InternalModule()
@Module({})
export class KernelModule {}

/** What Nest boots. `assemble` fills it, with the app's module last. */
@InternalModule()
@Module({})
export class KernelRootModule {}

/** Holds the hook by which `FailedStart` gets hold of `Shutdown`. */
@InternalModule()
@Module({})
export class KernelStartModule {}
