// npm runs this after `npm install`, before `npm pack`, and when the package is installed from git.
import { buildLibraries, generateClients } from './workspace.mjs';

generateClients();
buildLibraries();
