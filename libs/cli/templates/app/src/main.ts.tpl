import { HttpKernel } from 'nestjs-rookery/kernel';
import options from './app.js';

process.exitCode = await new HttpKernel(options).run();
