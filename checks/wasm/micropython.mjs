// A 32-bit MicroPython as a command: node micropython.mjs SCRIPT FIRMWARE_FOLDER [ARGUMENT...]
// The script's folder and the firmware are copied into the interpreter's own file system.
import fs from "node:fs";
import path from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [script, firmware, ...rest] = process.argv.slice(2);
const python = await loadMicroPython();
// Node would quote the line that threw, which is the whole minified interpreter.
process.on("uncaughtException", (error) => {
  console.error(error.message);
  process.exit(1);
});

function copy(from, to) {
  python.FS.mkdir(to);
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const source = path.join(from, entry.name);
    if (entry.isDirectory()) copy(source, `${to}/${entry.name}`);
    else python.FS.writeFile(`${to}/${entry.name}`, fs.readFileSync(source));
  }
}
copy(path.dirname(script), "/script");
copy(path.join(firmware, "galena"), "/galena");

python.registerJsModule("pipes", {
  read(count) {
    const buffer = Buffer.alloc(count);
    let got = 0;
    for (let step = 1; got < count && step; got += step) step = fs.readSync(0, buffer, got, count - got);
    return buffer.toString("utf8", 0, got);
  },
  write: (text) => fs.writeSync(1, text),
});
python.runPython(`
import sys
assert sys.maxsize < 2**31
sys.path[:] = ["/script", "/"]
sys.argv[:] = ${JSON.stringify([path.basename(script), "/", ...rest])}
job = __import__(${JSON.stringify(path.parse(script).name)}).main()
`);
// This port collects garbage only between calls, so a `main` that wants that returns a generator.
do python.runPython("more = job is not None and next(job, False)");
while (python.globals.get("more"));
