export { createKernelTestApp, type KernelTestAppOptions } from './create-kernel-test-app.js';
