"""Writes the ONNX files beside this script with PyTorch's own exporter. Each is the matched filter at equal powers."""

import torch


class MatchedFilter(torch.nn.Module):
    def __init__(self, amplitude):
        super().__init__()
        self.amplitude = amplitude

    def forward(self, re, im, power_dbm, noise_dbm):
        watts = 10 ** ((power_dbm + 0 * noise_dbm - 30) / 10)
        strength = (re * re + im * im).sum(2, keepdim=True)
        scale = self.amplitude * torch.sqrt(watts[:, None, None] / re.shape[1] / strength)
        return (re * scale).transpose(1, 2), (-im * scale).transpose(1, 2)


def export(name, dtype=torch.float32, amplitude=1.0, any_batch=True, power="power_dbm"):
    inputs, outputs = ["channel_re", "channel_im", power, "noise_dbm"], ["beamformers_re", "beamformers_im"]
    example = tuple(torch.ones(shape, dtype=dtype) for shape in [(3, 2, 4), (3, 2, 4), (3,), (3,)])
    axes = {tensor: {0: "batch"} for tensor in inputs + outputs} if any_batch else None
    torch.onnx.export(
        MatchedFilter(amplitude), example, f"{name}.onnx", input_names=inputs, output_names=outputs, dynamic_axes=axes
    )


export("single")
export("double", dtype=torch.float64)
export("fixed-batch", any_batch=False)
export("too-loud", amplitude=1.01)
export("other-names", power="power")
