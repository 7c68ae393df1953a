// Prints the names that `require` and `import` give for an entry point, and whether they are the same objects.

const entry = process.argv[2];
const required = require(entry);

import(entry).then((imported) => {
  const same = Object.keys(imported).every((name) => imported[name] === required[name]);
  console.log(JSON.stringify({ required: Object.keys(required), imported: Object.keys(imported), same }));
});
