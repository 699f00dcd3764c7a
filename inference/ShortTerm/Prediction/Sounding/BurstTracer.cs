using System.Numerics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>One thread's way from the places of users and antennas over a burst to its true channels.</summary>
internal sealed unsafe class BurstTracer
{
    /// <summary>Whoever needs more spans moves so far between pilots that no forecast is of use.</summary>
    private const int MostSpans = 32;

    private readonly RowShape _shape;
    private readonly ChannelKernel _kernel;
    private readonly BandSum? _band;
    private readonly ShadowsOverTime? _shadows;
    private readonly int _points;
    private readonly DropPacks _drop;
    private readonly Buffer<Lane> _antennas;
    private readonly Buffer<ComplexLane> _h;

    public BurstTracer(Scenario scenario)
    {
        _shape = RowShape.Of(scenario);
        Scenario atCarrier = scenario with { Band = null };
        _shadows = scenario.HasScreens ? new(scenario) : null;
        EffectKind Quick(EffectKind kind) =>
            kind.Key == Shadows.Moving.Key ? kind with { Create = _ => _shadows! } : kind;
        _kernel = new(atCarrier, scale: 1, Array.ConvertAll(atCarrier.Effects(), Quick));
        _band = _shape.IsWideband || scenario.Nr is not null ? new(scenario) : null;
        _points = _band?.Points ?? 1;
        _drop = new(_kernel, packs: 1);
        _antennas = new(scenario.Waveguides.Antennas);
        _h = new(_points * _shape.Length);
    }

    /// <summary>H at each time, with a time on each lane.</summary>
    /// <param name="scene">Where everything is.</param>
    /// <param name="times">In steps.</param>
    /// <param name="advances">The seconds by which each radio chain sends early.</param>
    /// <param name="origin">Picks one set of random draws for all times.</param>
    public BurstChannels Trace(BurstScene scene, double[] times, double[] advances, DropOrigin origin)
    {
        (UserBatch users, double[] layouts) = (scene.UsersAt(times), scene.LayoutsAt(times));
        if (_shadows is not null)
        {
            (double earliest, double latest) = (times.Min(), times.Max());
            int spans = (int)
                Math.Clamp(
                    Math.Ceiling(scene.FurthestMove(earliest, latest) / ShadowsOverTime.FurthestMove),
                    1,
                    MostSpans
                );
            _shadows.Prepare(earliest, latest, spans, nodes => (scene.PosedAt(nodes), scene.LayoutsAt(nodes)));
        }

        UserBatch one = users.Part(0, 1);
        one.Origin = origin;
        _drop.Load(one, 0);

        int waveguides = _shape.Antennas;
        Complex[] channels = new Complex[users.Drops * _h.Length];
        for (int first = 0; first < users.Drops; first += Width)
        {
            _drop.LoadUsers(users, first, _drop[0]);
            _shadows?.SetTimes(times.AsSpan(first));
            for (int n = 0; n < waveguides; n++)
            {
                LoadAntennas(layouts, first, n);
                if (_band is null)
                {
                    _kernel.Column(_drop[0], n, _antennas, _h);
                }
                else
                {
                    _band.Advance = advances[n] * Scenario.LightSpeed;
                    _kernel.Column(_drop[0], n, _antennas, _band, _h);
                }
            }

            fixed (Complex* target = channels.AsSpan(first * _h.Length))
            {
                int lanes = Math.Min(Width, users.Drops - first);
                Tile.Store(_h, lanes, _h.Length / waveguides, waveguides, transpose: false, 1, target);
            }
        }

        // Someone who is absent is so at every time.
        foreach (int k in Enumerable.Range(0, users.Users).Where(k => users.Values[k].IsAbsent()))
        {
            for (int first = k * waveguides; first < channels.Length; first += _shape.Entries)
            {
                channels.AsSpan(first, waveguides).Clear();
            }
        }

        return new(_shape, _points, channels);
    }

    /// <summary>Puts waveguide n's antennas at eight times on lanes. Spare lanes repeat the last time.</summary>
    private void LoadAntennas(double[] layouts, int first, int n)
    {
        (int waveguides, int antennas) = (_kernel.Waveguides, _kernel.Antennas);
        int last = layouts.Length / (waveguides * antennas) - 1;
        for (int i = 0; i < antennas * Width; i++)
        {
            int time = Math.Min(first + i % Width, last);
            ((double*)_antennas.Pointer)[i] = layouts[(time * waveguides + n) * antennas + i / Width];
        }
    }
}
