using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Training;

/// <summary>The parts of a training step that need no gradient, on the SIMD kernels: the features, and the gate's targets.</summary>
internal sealed unsafe class ExampleLanes
{
    private readonly Problem _problem;
    private readonly Buffer<ComplexLane> _true, _known, _w;
    private readonly Buffer<Lane> _served, _shares;
    private readonly KdlFeatures _features;
    private readonly UserSelector _selector;
    private readonly RzfKernel _rzf;
    private readonly Reception _reception;
    private readonly int _drops;

    public ExampleLanes(Example example)
    {
        (_drops, _problem) = (example.Channels.Drops, new(example.Channels.Users, example.Channels.Waveguides, example.Link));
        (_true, _known, _w) = (new(Blocks(_drops) * _problem.Entries), new(Blocks(_drops) * _problem.Entries), new(_problem.Entries));
        (_served, _shares, _features) = (new(_problem.Users), new(_problem.Users), new(_problem));
        (_selector, _rzf, _reception) = (new(_problem), new(_problem), new(_problem.Users, _problem.Waveguides));
        fixed (Complex* h = example.Channels.Values, known = example.Known.Values)
        {
            Tile.Load(h, _drops, _problem.Entries, 1, _true);
            Tile.Load(known, _drops, _problem.Entries, 1, _known);
        }
    }

    /// <summary>Tokens [K, 16, B], pairs [K, K, 4, B] and leakage [K, 1, B].</summary>
    public (Tensor Tokens, Tensor Pairs, Tensor Leakage) Features()
    {
        (int users, int padded) = (_problem.Users, Blocks(_drops) * Width);
        (float[] tokens, float[] pairs) = (new float[users * KdlFeatures.PerUser * padded], new float[users * users * KdlFeatures.PerPair * padded]);
        double[] leakage = new double[users * _drops];
        fixed (float* t = tokens, p = pairs)
        {
            for (int block = 0; block < Blocks(_drops); block++)
            {
                ComplexLane* h = _known.Pointer + block * _problem.Entries;
                Lane* leak = _problem.Leakage(h);
                _features.Compute(h, leak, t + block * Width, p + block * Width, padded);
                for (int k = 0; k < users; k++)
                {
                    Put(leakage, k, block, leak[k]);
                }
            }
        }

        Tensor Trim(TorchTensor features) => new TorchTensor(features.Value.narrow(-1, 0, _drops).contiguous());
        return (Trim(TorchTensor.From(tokens, users, KdlFeatures.PerUser, padded)), Trim(TorchTensor.From(pairs, users, users, KdlFeatures.PerPair, padded)), TorchTensor.From(leakage, users, 1, _drops));
    }

    /// <summary>
    /// Given the network's duals [K, B]: whom greedy removal serves; how much more rate there is with each user than
    /// without, the others staying as the network chose; and greedy removal's rate [B].
    /// </summary>
    [MethodImpl(Hot)]
    public (double[] Teacher, double[] Advantage, double[] Scale) Judge(double[] duals)
    {
        (double[] teacher, double[] advantage, double[] scale) = (new double[duals.Length], new double[duals.Length], new double[_drops]);
        Lane* served = _served;
        for (int block = 0; block < Blocks(_drops); block++)
        {
            Put(scale, 0, block, Max(_selector.Choose(_known.Pointer + block * _problem.Entries), All(1e-3)));
            for (int k = 0; k < _problem.Users; k++)
            {
                Put(teacher, k, block, _selector.Served.Pointer[k] & Lane.One);
                for (int lane = 0; lane < Width; lane++)
                {
                    ((long*)(served + k))[lane] = duals[k * _drops + Math.Min(_drops - 1, block * Width + lane)] > 0 ? -1 : 0;
                }
            }

            Lane rate = Rate(block);
            for (int k = 0; k < _problem.Users; k++)
            {
                served[k] = ~served[k];
                Lane switched = Rate(block) - rate;
                Put(advantage, k, block, Pick(served[k], switched, -switched));
                served[k] = ~served[k];
            }
        }

        return (teacher, advantage, scale);
    }

    /// <summary>The true sum rate of RZF on the estimate, for the users in <see cref="_served"/>.</summary>
    [MethodImpl(Hot)]
    private Lane Rate(int block)
    {
        ComplexLane* known = _known.Pointer + block * _problem.Entries;
        _problem.Share(_served, _shares);
        _rzf.Rzf(known, _shares, _problem.Leakage(known), _w);
        _reception.Measure(_true.Pointer + block * _problem.Entries, _w);
        return _reception.SumRate(_problem.Weights);
    }

    private void Put(double[] target, int row, int block, Lane values)
    {
        for (int lane = 0; lane < Math.Min(Width, _drops - block * Width); lane++)
        {
            target[row * _drops + block * Width + lane] = values[lane];
        }
    }
}
