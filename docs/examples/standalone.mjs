// Runs a standalone file with nothing of PassML's, and times it: node standalone.mjs FILE.onnx
import { readFileSync } from "node:fs";
import * as ort from "onnxruntime-web";

const session = await ort.InferenceSession.create(readFileSync(process.argv[2]));

// One drop of made-up values, in the shape and the precision that the file states.
const examples = {
  channel_re: (i) => 2e-4 * Math.cos(i * i), // [drop, user, waveguide]
  channel_im: (i) => 2e-4 * Math.sin(3 * i),
  power_dbm: () => 20,
  noise_dbm: () => -90,
  users: (i) => 1 + ((i * i) % 9), // [drop, user, (x, y)]
  spread: () => 0.3,
};
const inputs = {};
for (const { name, type, shape } of session.inputMetadata) {
  const lengths = [1, ...shape.slice(1)];
  const values = Array.from({ length: lengths.reduce((a, b) => a * b) }, (_, i) => examples[name](i));
  inputs[name] = new ort.Tensor(type, values, lengths);
}

const outputs = await session.run(inputs);

// The first runs are slow, while Node compiles the runtime's WebAssembly, so the median is reported.
const times = [];
for (let run = 0; run < 1000; run++) {
  const start = performance.now();
  await session.run(inputs);
  times.push(performance.now() - start);
}
const milliseconds = times.sort((a, b) => a - b)[times.length / 2];

const arrays = Object.entries({ ...inputs, ...outputs }).map(([name, tensor]) => [name, [...tensor.data]]);
console.log(JSON.stringify({ ...Object.fromEntries(arrays), milliseconds }));
