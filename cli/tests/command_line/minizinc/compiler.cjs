// Runs the compiler of the npm package `minizinc`, which is WebAssembly.
//
//   node compiler.cjs PREFIX FOLDER ARGUMENT...
//
// PREFIX is where the package was installed. The compiler sees a copy of FOLDER as its working folder.
const fs = require("fs");
const path = require("path");

const [prefix, folder, ...args] = process.argv.slice(2);
const worker = require.resolve("minizinc/minizinc-worker.js", { paths: [prefix] });
const dist = path.dirname(worker);

function filesUnder(name) {
  const full = path.join(folder, name);
  if (fs.statSync(full).isFile()) return [[name, fs.readFileSync(full, "utf8")]];
  return fs.readdirSync(full).flatMap((entry) => filesUnder(path.join(name, entry)));
}

// The package's entry for node only wraps a native MiniZinc. Its web worker holds the compiler, so act as its page.
let listener, reply;
globalThis.fetch = undefined;
new Function("require", "__dirname", "__filename", "addEventListener", "postMessage", fs.readFileSync(worker, "utf8"))(
  require, dist, worker, (_, given) => (listener = given), (message) => reply(message));
const ask = (data) => new Promise((done) => { reply = done; listener({ data }); });

(async () => {
  await ask({ wasmURL: path.join(dist, "minizinc.wasm"), dataURL: path.join(dist, "minizinc.data") });
  const { code, stdout, stderr, message } = await ask({ args, files: Object.fromEntries(filesUnder("")) });
  process.stdout.write(stdout ?? "");
  process.stderr.write(stderr ?? message ?? "");
  process.exitCode = code;
})();
