// Beamformers from the standalone model, with nothing of PassML's: node standalone.mjs kdl-2x2.onnx
import { readFileSync } from "node:fs";
import * as ort from "onnxruntime-web";

const session = await ort.InferenceSession.create(readFileSync(process.argv[2]));
const tensor = (values, shape) => new ort.Tensor("float64", Float64Array.from(values), shape);
const w = await session.run({
  channel_re: tensor([3e-4, 1e-4, -1e-4, 2e-4], [1, 2, 2]), // [drop, user, waveguide]
  channel_im: tensor([0, -1e-4, 2e-4, 1e-4], [1, 2, 2]),
  power_dbm: tensor([20], [1]),
  noise_dbm: tensor([-90], [1]),
});
console.log(JSON.stringify({ re: [...w.beamformers_re.data], im: [...w.beamformers_im.data] })); // [drop, waveguide, user]
