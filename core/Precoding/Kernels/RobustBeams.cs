using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The KKT beamformers for a forecast Ĥ whose entries have the error variances v, which count as interference:
/// w_k ∝ (I + Σ_j λ_j·(ĥ_jᴴĥ_j + diag(v_j)))⁻¹ ĥ_kᴴ. Ĥ, v and W are all [user, waveguide].
/// </summary>
internal sealed unsafe class RobustBeams(int users, int waveguides, RateModel model)
{
    private readonly KktSolver _kkt = new(users, waveguides);
    private readonly Buffer<ComplexLane> _whitened = new(users * waveguides);
    private readonly Buffer<Lane> _scales = new(waveguides);
    private readonly Buffer<Lane> _loads = new(waveguides); // the power on each waveguide

    public Buffer<ComplexLane> W { get; } = new(users * waveguides);

    /// <summary>
    /// What each user is expected to receive. Its disturbance has what others' beams leak through its errors.
    /// </summary>
    public ReceivedSignals Expected { get; } = new(users, waveguides, model);

    /// <summary>The power that each user's own beam brings through its errors.</summary>
    public Buffer<Lane> OwnErrors { get; } = new(users);

    /// <summary>User k's SINR where its own errors disturb it too, as link adaptation must take it.</summary>
    [MethodImpl(Inline)]
    public Lane GuardedSinr(int k, double backOff = 1) =>
        Expected.Signal.Pointer[k] / ((Expected.Disturbance.Pointer[k] + OwnErrors.Pointer[k]) * backOff);

    [MethodImpl(Hot)]
    public void Solve(ComplexLane* h, Lane* variances, Lane* duals, Lane* powers)
    {
        // The errors raise the noise on each waveguide. Scaling that back to 1 leaves the usual KKT form.
        for (int n = 0; n < waveguides; n++)
        {
            Lane noise = Lane.One;
            for (int k = 0; k < users; k++)
            {
                noise = Fma(duals[k], variances[k * waveguides + n], noise);
            }

            _scales.Pointer[n] = Lane.One / Sqrt(noise);
        }

        Scale(h, _whitened);
        KktSolver.Matched(_whitened, users * waveguides, W);
        _kkt.ApplyInverse(_whitened, duals, Lane.One, W);
        Scale(W, W);
        _kkt.SetPowers(W, powers);

        Expected.Measure(h, W);
        AddErrors(variances);
    }

    [MethodImpl(Hot)]
    private void AddErrors(Lane* variances)
    {
        ComplexLane* w = W;
        for (int n = 0; n < waveguides; n++)
        {
            Lane load = Lane.Zero;
            for (int k = 0; k < users; k++)
            {
                load += w[k * waveguides + n].Power;
            }

            _loads.Pointer[n] = load;
        }

        for (int k = 0, i = 0; k < users; k++)
        {
            Lane own = Lane.Zero;
            Lane others = Lane.Zero;
            for (int n = 0; n < waveguides; n++, i++)
            {
                own = Fma(variances[i], w[i].Power, own);
                others = Fma(variances[i], Max(_loads.Pointer[n] - w[i].Power, Lane.Zero), others);
            }

            OwnErrors.Pointer[k] = own;
            Expected.Disturbance.Pointer[k] += others;
        }
    }

    [MethodImpl(Hot)]
    private void Scale(ComplexLane* source, ComplexLane* target)
    {
        for (int k = 0, i = 0; k < users; k++)
        {
            for (int n = 0; n < waveguides; n++, i++)
            {
                target[i] = source[i] * _scales.Pointer[n];
            }
        }
    }
}
