using System.Runtime.CompilerServices;
using PassML.Inference.LongTerm.PerDrop;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// What the base station knows of its own motors over one moment, for each entry k·N + n of H on a lane of its own.
/// Times up to 0 count the rounds, and those from 1 the instants.
/// </summary>
internal sealed unsafe class AntennaMotion(Scenario room)
{
    private readonly int _waveguides = room.Waveguides.Count;
    private readonly int _entries = room.Users.Count * room.Waveguides.Count;

    // Each is [pack], in metres.
    private readonly Buffer<Lane> _userX = ForEntries(room);
    private readonly Buffer<Lane> _across = ForEntries(room); // the squared distance from the user to the waveguide
    private readonly Buffer<Lane> _feeds = ForEntries(room);
    private readonly Buffer<Lane> _middles = ForEntries(room);
    private PilotHistory _moment = null!;

    public double Wavelength => room.Wavelength;

    public void Load(PilotHistory moment)
    {
        _moment = moment;
        _across.Span.Fill(Lane.One);
        for (int entry = 0; entry < _entries; entry++)
        {
            (int k, int n) = Math.DivRem(entry, _waveguides);
            Position user = double.IsFinite(moment.Users[k].X + moment.Users[k].Y) ? moment.Users[k] : default;
            PositionEstimate reported = new(user, 0, moment.HeightOf(k, room));
            ((double*)_userX.Pointer)[entry] = user.X;
            ((double*)_across.Pointer)[entry] = reported.Across(room, n);
            ((double*)_feeds.Pointer)[entry] = room.Waveguides.FeedOf(n);
        }
    }

    /// <summary>The mean x of each entry's antennas, [pack]. The next call overwrites it.</summary>
    [MethodImpl(Hot)]
    public Lane* MiddlesAt(int time)
    {
        for (int n = 0; n < _waveguides; n++)
        {
            ReadOnlySpan<double> antennas = Antennas(time, n);
            double sum = 0;
            foreach (double x in antennas)
            {
                sum += x;
            }

            for (int entry = n; entry < _entries; entry += _waveguides)
            {
                ((double*)_middles.Pointer)[entry] = sum / antennas.Length;
            }
        }

        return _middles;
    }

    public ReadOnlySpan<double> Antennas(int time, int n)
    {
        int count = room.Waveguides.Antennas;
        return _moment.Layouts.AsSpan(((_moment.Rounds - 1 + time) * _waveguides + n) * count, count);
    }

    /// <summary>exp(−j·2π/λ·(r + n_eff·s)), from the feed by that middle to where the user is said to be.</summary>
    [MethodImpl(Hot)]
    public void PhasesAt(int time, Span<ComplexLane> phases)
    {
        Lane* middles = MiddlesAt(time);
        for (int pack = 0; pack < phases.Length; pack++)
        {
            Lane guided = Max(middles[pack] - _feeds.Pointer[pack], _feeds.Pointer[pack] - middles[pack]);
            Lane length = Fma(guided, All(room.Waveguides.EffectiveIndex), Distance(pack, middles[pack]));
            phases[pack] = Phasor(length / room.Wavelength);
        }
    }

    /// <summary>dr/dx of the direct path from a middle.</summary>
    public Lane Cosine(int pack, Lane middle) => (middle - _userX.Pointer[pack]) / Distance(pack, middle);

    private static Buffer<Lane> ForEntries(Scenario room) => new(Packs(room.Users.Count * room.Waveguides.Count));

    [MethodImpl(Inline)]
    private Lane Distance(int pack, Lane middle)
    {
        Lane along = middle - _userX.Pointer[pack];
        return Sqrt(Fma(along, along, _across.Pointer[pack]));
    }
}
