using System.Globalization;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Where the network and its optimiser run, in single precision. Features and losses stay on the host, since they
/// need the SIMD kernels and double precision, which not every device has.
/// </summary>
internal class TorchDevice(torch.Device device)
{
    /// <param name="name">cpu, cuda, cuda:I or mps.</param>
    /// <exception cref="InputException">There is no such device here.</exception>
    public static TorchDevice Named(string name)
    {
        const string Place = "device";
        switch (name.ToLowerInvariant().Split(':'))
        {
            case ["cpu"]:
                return new(torch.CPU);
            case ["mps"]:
                return torch.mps_is_available()
                    ? new(new(DeviceType.MPS))
                    : throw new InputException("mps needs macOS on Apple silicon", place: Place);
            case ["cuda"]:
                return Named("cuda:0");
            case ["cuda", var number]
                when int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out int index):
                string? fault =
                    !torch.cuda.is_available()
                        ? "this libtorch sees no CUDA device. PassML's own is for the CPU alone, so name a CUDA "
                            + "build with --libtorch (LibTorch in C#), on a machine with NVIDIA's driver"
                    : index >= torch.cuda.device_count()
                        ? $"there are {torch.cuda.device_count()} CUDA devices, counted from 0"
                    : null;
                return fault is null ? new(new(DeviceType.CUDA, index)) : throw new InputException(fault, place: Place);
            default:
                throw new InputException($"{InputException.Quote(name)} is not cpu, cuda, cuda:I or mps", place: Place);
        }
    }

    public torch.Tensor Put(torch.Tensor host) => device.type == DeviceType.CPU ? host : host.to(device);

    /// <summary>A gradient flows back through this to the device.</summary>
    public virtual torch.Tensor Fetch(torch.Tensor values) => device.type == DeviceType.CPU ? values : values.cpu();

    public float[] Read(torch.Tensor values)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return [.. Fetch(values.detach()).data<float>()];
    }
}

/// <summary>A network with its present weights, from inputs on the host to outputs on the host.</summary>
internal sealed class TorchNetwork(Transformer network, Weights weights, TorchDevice device)
{
    /// <summary>
    /// As <see cref="Transformer.Forward"/>. With no target, the outputs are for the source's tokens.
    /// </summary>
    public Tensor Forward(Tensor source, Tensor? pairs = null, Tensor? target = null)
    {
        Tensor tokens = Put(source);
        Tensor outputs = network.Forward(
            weights,
            tokens,
            target is null ? tokens : Put(target),
            pairs is null ? null : Put(pairs)
        );
        return new TorchTensor(device.Fetch(TorchTensor.Of(outputs)));
    }

    private TorchTensor Put(Tensor host) => new(device.Put(TorchTensor.Of(host)));
}
