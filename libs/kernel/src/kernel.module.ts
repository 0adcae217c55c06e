import { Module } from '@nestjs/common';

/** Global. It holds the kernel's own providers and the definitions. */
@Module({})
export class KernelModule {}

/** What Nest boots. `assemble` fills it, with the app's module last. */
@Module({})
export class KernelRootModule {}

/** Holds the hook by which `FailedStart` gets hold of `Shutdown`. */
@Module({})
export class KernelStartModule {}
