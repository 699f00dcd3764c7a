using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>What each user receives, H W, and the rates that follow from it.</summary>
internal sealed unsafe class ReceivedSignals(int users, int waveguides, RateModel model)
{
    public ReceivedSignals(Problem problem)
        : this(problem.Users, problem.Waveguides, problem.RateModel) { }

    /// <summary>h_k·w_j, [k, j].</summary>
    public Buffer<ComplexLane> Received { get; } = new(users * users);

    /// <summary>|h_k·w_k|².</summary>
    public Buffer<Lane> Signal { get; } = new(users);

    /// <summary>Interference plus noise, summed apart from the signal so that nothing cancels at high SNR.</summary>
    public Buffer<Lane> Disturbance { get; } = new(users);

    [MethodImpl(Hot)]
    public void Measure(ComplexLane* h, ComplexLane* w)
    {
        int kCount = users;
        int nCount = waveguides;
        ComplexLane* received = Received;
        Lane* signal = Signal;
        Lane* disturbance = Disturbance;
        for (int k = 0; k < kCount; k++, h += nCount, received += kCount)
        {
            Lane interference = Lane.One;
            ComplexLane* beam = w;
            for (int j = 0; j < kCount; j++, beam += nCount)
            {
                ComplexLane sum = default;
                for (int n = 0; n < nCount; n++)
                {
                    sum = sum.Plus(h[n], beam[n]);
                }

                received[j] = sum;
                if (j != k)
                {
                    interference += sum.Power;
                }
            }

            signal[k] = received[k].Power;
            disturbance[k] = interference;
        }
    }

    /// <summary>Adds share·Σ_n |h_kn|²·Σ_j |w_nj|² to each disturbance: the radio chains' distortion.</summary>
    [MethodImpl(Hot)]
    public void AddDistortion(ComplexLane* h, ComplexLane* w, double share)
    {
        for (int n = 0; n < waveguides; n++)
        {
            Lane load = Lane.Zero;
            for (int j = 0; j < users; j++)
            {
                load += w[j * waveguides + n].Power;
            }

            for (int k = 0; k < users; k++)
            {
                Disturbance.Pointer[k] += h[k * waveguides + n].Power * load * share;
            }
        }
    }

    /// <summary>As last measured.</summary>
    [MethodImpl(Inline)]
    public Lane Sinr(int k) => Signal.Pointer[k] / Disturbance.Pointer[k];

    [MethodImpl(Inline)]
    public Lane Rate(int k) => model.Rate(Sinr(k));

    /// <summary>Σ weight_k·rate_k, as last measured.</summary>
    [MethodImpl(Hot)]
    public Lane SumRate(Lane* weights)
    {
        Lane sum = Lane.Zero;
        for (int k = 0; k < users; k++)
        {
            sum = Fma(weights[k], Rate(k), sum);
        }

        return sum;
    }

    /// <summary>
    /// ∂(Σ weight_k·rate_k)/∂Re H + j·∂/∂Im H with W held fixed, as last measured. [user, waveguide].
    /// </summary>
    [MethodImpl(Hot)]
    public void Gradient(ComplexLane* w, Lane* weights, ComplexLane* gradient)
    {
        new Span<ComplexLane>(gradient, users * waveguides).Clear();
        for (int k = 0; k < users; k++, gradient += waveguides)
        {
            // The user's own beam raises the signal, and any other the disturbance, whose slope is −SINR times as much.
            Lane own = model.Slope(weights[k] * 2, Signal.Pointer[k], Disturbance.Pointer[k]);
            Lane other = -own * Signal.Pointer[k] / Disturbance.Pointer[k];
            for (int j = 0; j < users; j++)
            {
                ComplexLane slope = Received.Pointer[k * users + j] * (j == k ? own : other);
                for (int n = 0; n < waveguides; n++)
                {
                    gradient[n] = gradient[n].PlusConj(slope, w[j * waveguides + n]);
                }
            }
        }
    }
}
