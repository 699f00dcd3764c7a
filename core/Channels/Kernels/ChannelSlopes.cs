using System.Numerics;

namespace PassML.Core.Internals;

/// <summary>One thread's ∂H[k,n]/∂x[n,l], in 1/m. An antenna moves only the column of its own waveguide.</summary>
internal sealed unsafe class ChannelSlopes
{
    private readonly ChannelKernel _kernel;
    private readonly Subcarrier? _tuner;
    private readonly int _subcarriers;
    private readonly DropPacks _pack;
    private readonly Buffer<Lane> _positions;
    private readonly Buffer<Lane> _slopes; // [user, part, antenna]

    /// <param name="scenario">The room.</param>
    /// <param name="subcarriers">
    /// All of the band's, or 1 for the random one of <see cref="ChannelModel.Sampling"/>.
    /// </param>
    public ChannelSlopes(Scenario scenario, int subcarriers)
    {
        ScenarioRules.Require(
            !scenario.Waveguides.Switched,
            "waveguides.switched",
            $"these antennas never slide, so H has no slope"
        );
        (_kernel, _subcarriers) = (new(scenario, scale: 1), subcarriers);
        _tuner = subcarriers > 1 ? _kernel.Effects.OfType<Subcarrier>().Single() : null;
        (_pack, _positions, _slopes) = (
            new(_kernel, packs: 1),
            new(_kernel.Antennas),
            new(2 * _kernel.Users * _kernel.Antennas)
        );
    }

    /// <param name="users">The drops. Someone who is absent has slopes of zero.</param>
    /// <param name="antennas">One layout, or one for each drop.</param>
    /// <param name="slopes">Receives [drop, subcarrier, user, waveguide, antenna].</param>
    public void Compute(UserBatch users, IAntennaPositions antennas, Span<Complex> slopes)
    {
        ScenarioRules.Require(
            antennas is not LayoutBatch { Slots: > 1 },
            "layout",
            $"has slots, and slopes are for one layout in a drop"
        );
        for (int first = 0; first < users.Drops; first += Simd.Width)
        {
            _pack.Load(users, first);
            for (int i = 0; i < _subcarriers * _kernel.Waveguides; i++)
            {
                (int subcarrier, int n) = Math.DivRem(i, _kernel.Waveguides);
                _tuner?.Tune(_pack[0], subcarrier);
                LoadAntennas(antennas, first, users.Drops, n);
                _kernel.Slopes(_pack[0], n, _positions, _slopes);
                Store(users, first, subcarrier, n, slopes);
            }
        }

        GC.KeepAlive(this);
    }

    /// <summary>Spare lanes repeat the last drop.</summary>
    private void LoadAntennas(IAntennaPositions antennas, int first, int drops, int n)
    {
        for (int lane = 0; lane < Simd.Width; lane++)
        {
            ReadOnlySpan<double> layout = antennas is Layout held
                ? held.Positions
                : ((LayoutBatch)antennas)[Math.Min(first + lane, drops - 1)];
            for (int l = 0; l < _kernel.Antennas; l++)
            {
                ((double*)(_positions.Pointer + l))[lane] = layout[n * _kernel.Antennas + l];
            }
        }
    }

    private void Store(UserBatch users, int first, int subcarrier, int n, Span<Complex> slopes)
    {
        int antennas = _kernel.Antennas;
        for (int drop = first; drop < Math.Min(first + Simd.Width, users.Drops); drop++)
        {
            for (int k = 0; k < users.Users; k++)
            {
                int entry = ((drop * _subcarriers + subcarrier) * users.Users + k) * _kernel.Waveguides + n;
                double* real = (double*)(_slopes.Pointer + 2 * k * antennas) + drop - first;
                double* imaginary = real + antennas * Simd.Width;
                bool isAbsent = users[drop][k].IsAbsent();
                for (int l = 0; l < antennas; l++)
                {
                    slopes[entry * antennas + l] = isAbsent
                        ? 0
                        : new Complex(real[l * Simd.Width], imaginary[l * Simd.Width]);
                }
            }
        }
    }
}
