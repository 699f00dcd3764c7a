using System.Numerics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Takes each drop off its lane for a user's own precoder, and holds that to the power limit.</summary>
internal sealed unsafe class DropByDropKernel(Problem problem, SpanPrecoder precoder) : PackKernel(problem)
{
    private readonly Complex[] _channels = new Complex[Width * problem.Entries];
    private readonly Complex[] _beamformers = new Complex[Width * problem.Entries];
    private readonly Buffer<ComplexLane> _scratch = new(problem.Entries);

    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        fixed (
            Complex* channels = _channels,
                beamformers = _beamformers
        )
        {
            Tile.Store(h, Width, Problem.Users, Problem.Waveguides, transpose: false, 1, channels);
            Tile.LoadTransposed(beamformers, SolveDrops(), Problem.Waveguides, Problem.Users, 1, _scratch, w);
        }
    }

    /// <summary>Returns how many drops there were: the spare lanes of a short pack repeat the last.</summary>
    private int SolveDrops()
    {
        int entries = Problem.Entries;
        Span<Complex> Channel(int drop) => _channels.AsSpan(drop * entries, entries);
        int drops = Width;
        while (drops > 1 && Channel(drops - 1).SequenceEqual(Channel(drops - 2)))
        {
            drops--;
        }

        Array.Clear(_beamformers);
        for (int drop = 0; drop < drops; drop++)
        {
            Span<Complex> w = _beamformers.AsSpan(drop * entries, entries);
            precoder.Precode(Channel(drop), w, Problem.Users, Problem.Link);
            double power = BeamformerBatch.PowerOf(w);
            if (!(power <= BeamformerBatch.PowerSlack))
            {
                throw new InputException(
                    FormattableString.Invariant(
                        $"its beamformers have the power {power:G6}, and at unit power the limit is 1"
                    ),
                    place: $"method {precoder}"
                );
            }
        }

        return drops;
    }
}
