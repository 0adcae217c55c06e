import { HttpKernel } from 'nestjs-rookery/kernel';
import { app } from './app.js';

process.exitCode = await new HttpKernel(app).run();
