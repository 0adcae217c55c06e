// Runs one of the http benchmark's servers until its parent lets go of it.
import * as apps from './http-apps.mjs';

const [name, settings] = process.argv.slice(2);
const { url, close } = await apps[name](JSON.parse(settings));
process.once('disconnect', close);
process.send(url);
