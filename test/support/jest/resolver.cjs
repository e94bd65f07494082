// The source imports `./x.js` to mean `./x.ts`. Jest caches what a resolver answers, and not what a name mapper does.
const { existsSync } = require('node:fs');
const { join } = require('node:path');

module.exports = (specifier, options) => {
  if (/^\.\.?\/.*\.js$/.test(specifier)) {
    const source = join(options.basedir, specifier.replace(/js$/, 'ts'));
    if (!source.includes('/node_modules/') && existsSync(source)) return source;
  }
  return options.defaultResolver(specifier, options);
};
