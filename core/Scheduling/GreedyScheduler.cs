using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Chooses who is served on each subcarrier, which has a lane: users are added one by one while the weighted expected
/// rate rises. It works at unit power and noise.
/// </summary>
internal sealed unsafe class GreedyScheduler
{
    /// <summary>
    /// Users are chosen as if their SINRs were 4 dB lower. That leaves room for errors, and tells partners apart who
    /// would all reach the modem's top.
    /// </summary>
    private const double Caution = 2.5;

    private readonly int _users;
    private readonly int _waveguides;
    private readonly RateModel _model;
    private readonly RobustBeams[] _bySize;
    private readonly Buffer<Lane> _isTaken; // [user]

    public GreedyScheduler(int users, int waveguides, RateModel model)
    {
        (_users, _waveguides, _model) = (users, waveguides, model);
        Streams = new(Streams.CountFor(users, waveguides), waveguides);
        _bySize = [.. Enumerable.Range(1, Streams.Count).Select(size => new RobustBeams(size, waveguides, model))];
        _isTaken = new(users);
    }

    public Streams Streams { get; }

    /// <summary>Those of <see cref="Streams"/>, as last aimed.</summary>
    public RobustBeams Beams => _bySize[^1];

    /// <param name="h">The forecast, [user, waveguide].</param>
    /// <param name="variances">Of its errors.</param>
    /// <param name="weights">Each user's.</param>
    /// <param name="margins">Each user's, as a factor.</param>
    [MethodImpl(Hot)]
    public void Select(ComplexLane* h, Lane* variances, ReadOnlySpan<double> weights, ReadOnlySpan<double> margins)
    {
        Streams.Clear();
        _isTaken.Span.Clear();
        Lane best = Lane.Zero;
        Lane isGrowing = Lane.AllBitsSet;
        for (int stream = 0; stream < Streams.Count && Any(isGrowing); stream++)
        {
            Lane choice = All(Streams.Nobody);
            for (int k = 0; k < _users; k++)
            {
                Lane isOpen = isGrowing & ~_isTaken.Pointer[k];
                if (weights[k] > 0 && Any(isOpen))
                {
                    Assign(stream, k, Lane.AllBitsSet, h, variances, weights[k], margins[k]);
                    Lane rate = WeightedRate(stream + 1);
                    Lane isBetter = Above(rate, best) & isOpen;
                    (choice, best) = (Pick(isBetter, All(k), choice), Pick(isBetter, rate, best));
                }
            }

            Release(stream);
            for (int k = 0; k < _users; k++)
            {
                Lane isChosen = Same(choice, All(k));
                Assign(stream, k, isChosen, h, variances, weights[k], margins[k]);
                _isTaken.Pointer[k] |= isChosen;
            }

            isGrowing = Streams.IsUsed(stream);
        }

        SharePower(Streams.Count);
        Aim();
    }

    /// <summary>Makes the beamformers for the streams' present duals and powers.</summary>
    public void Aim() => Beams.Solve(Streams.Forecast, Streams.Variances, Streams.Duals, Streams.Powers);

    /// <summary>The rate that a stream can be counted on for, with its margin.</summary>
    public Lane SafeRate(int stream) => Rate(Beams, stream, Streams.Margins.Pointer[stream]);

    [MethodImpl(Hot)]
    private Lane Rate(RobustBeams beams, int stream, Lane margin)
    {
        // A rate that is chosen beforehand cannot count on what the errors may bring.
        Lane disturbance = beams.Expected.Disturbance.Pointer[stream] + beams.OwnErrors.Pointer[stream];
        return _model.Rate(beams.Expected.Signal.Pointer[stream] / (disturbance * margin));
    }

    [MethodImpl(Hot)]
    private Lane WeightedRate(int streams)
    {
        RobustBeams beams = _bySize[streams - 1];
        SharePower(streams);
        beams.Solve(Streams.Forecast, Streams.Variances, Streams.Duals, Streams.Powers);

        Lane sum = Lane.Zero;
        for (int stream = 0; stream < streams; stream++)
        {
            sum = Fma(Streams.Weights.Pointer[stream], Rate(beams, stream, All(Caution)), sum);
        }

        return sum;
    }

    /// <summary>At a high SINR the best powers go as the weights, and the duals with them.</summary>
    [MethodImpl(Hot)]
    private void SharePower(int streams)
    {
        Lane total = Lane.Zero;
        for (int stream = 0; stream < streams; stream++)
        {
            total += Streams.Weights.Pointer[stream];
        }

        Lane perTotal = Ratio(Lane.One, total);
        for (int stream = 0; stream < streams; stream++)
        {
            Streams.Duals.Pointer[stream] = Streams.Powers.Pointer[stream] = Streams.Weights.Pointer[stream] * perTotal;
        }
    }

    /// <summary>Gives a stream to user k on the subcarriers of a mask.</summary>
    [MethodImpl(Hot)]
    private void Assign(int stream, int k, Lane mask, ComplexLane* h, Lane* variances, double weight, double margin)
    {
        Streams streams = Streams;
        streams.Users.Pointer[stream] = Pick(mask, All(k), streams.Users.Pointer[stream]);
        streams.Weights.Pointer[stream] = Pick(mask, All(weight), streams.Weights.Pointer[stream]);
        streams.Margins.Pointer[stream] = Pick(mask, All(margin), streams.Margins.Pointer[stream]);
        for (int n = 0; n < _waveguides; n++)
        {
            (int from, int to) = (k * _waveguides + n, stream * _waveguides + n);
            streams.Forecast.Pointer[to] = ComplexLane.Choose(mask, h[from], streams.Forecast.Pointer[to]);
            streams.Variances.Pointer[to] = Pick(mask, variances[from], streams.Variances.Pointer[to]);
        }
    }

    private void Release(int stream)
    {
        Streams.Users.Pointer[stream] = All(Streams.Nobody);
        Streams.Weights.Pointer[stream] = Lane.Zero;
        Streams.Forecast.Span.Slice(stream * _waveguides, _waveguides).Clear();
        Streams.Variances.Span.Slice(stream * _waveguides, _waveguides).Clear();
    }
}
