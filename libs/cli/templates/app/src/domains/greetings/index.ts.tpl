// All that other domains may import from this one.
export { greetingsModule } from './greetings.module.js';
