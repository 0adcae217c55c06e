import { WorkerKernel } from 'nestjs-rookery/kernel';
import { app } from './app.js';

process.exitCode = await new WorkerKernel(app).run();
