using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Greedy user removal, scored in the dual uplink. With powers q and A = (I + √q G √q)⁻¹, user k's MMSE rate is
/// −log A_kk, and the downlink reaches the same rates with the same total power. So no beamformer is needed to choose.
/// </summary>
internal sealed unsafe class UserSelector(Problem problem)
{
    /// <summary>Keeps the rates finite.</summary>
    private const double SmallestMse = 1e-30;

    private readonly RateModel _model = problem.RateModel;
    private readonly Buffer<ComplexLane> _gram = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _inverse = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _column = new(problem.Users);
    private readonly Buffer<Lane> _trial = new(problem.Users);
    private readonly Buffer<Lane> _shares = new(problem.Users);
    private readonly Buffer<Lane> _scale = new(problem.Users);
    private readonly Buffer<Lane> _mse = new(problem.Users);
    private readonly Buffer<Lane> _reciprocal = new(problem.Users);
    private readonly Buffer<Lane> _scores = new(problem.Users);

    /// <summary>Whether <see cref="CanGainByRemoval"/> holds for this link.</summary>
    private readonly bool _isGainBounded =
        problem is { Link.Weights: null, HasLeakage: false } && problem.RateModel is ShannonRate;

    private Lane* _leakage;
    private bool _isServedRated;

    /// <summary>A mask for each user: served in the last choice.</summary>
    public Buffer<Lane> Served { get; } = new(problem.Users);

    /// <summary>Takes a channel to rate choices on.</summary>
    [MethodImpl(Hot)]
    public void See(ComplexLane* h)
    {
        Hermitian.Gram(h, problem.Users, problem.Waveguides, _gram);
        _leakage = problem.Leakage(h);
    }

    /// <summary>A user's rate in the choice last given to <see cref="Rate"/>.</summary>
    [MethodImpl(Inline)]
    public Lane RateOf(int k) => _model.RateAtMse(_mse.Pointer[k]);

    /// <summary>Its MSE, likewise.</summary>
    [MethodImpl(Inline)]
    public Lane MseOf(int k) => _mse.Pointer[k];

    /// <summary>Chooses whom to serve, and returns their weighted sum rate.</summary>
    [MethodImpl(Hot)]
    public Lane Choose(ComplexLane* h)
    {
        int users = problem.Users;
        Lane* trial = _trial;
        Lane* served = Served;
        See(h);
        for (int k = 0; k < users; k++)
        {
            trial[k] = served[k] = Lane.AllBitsSet;
        }

        Lane best = Rate(trial);
        _isServedRated = true;
        Lane going = Lane.AllBitsSet;
        for (int count = users - 1; count >= 1 && Any(going); count--)
        {
            Lane weakest = Weakest(trial);
            if (_isGainBounded && count <= problem.Waveguides && !Any(going & CanGainByRemoval()))
            {
                break;
            }

            Remove(weakest);
            Lane better = KeepIfBetter(going, ref best);

            // With more users than waveguides, or leakage, a gain can lie beyond a loss: go on regardless.
            going = count > problem.Waveguides || problem.HasLeakage ? going : better;
        }

        // A lone user suffers no leakage, and the last one left by removal need not be the strongest.
        if (problem.HasLeakage)
        {
            Strongest(trial);
            KeepIfBetter(Lane.AllBitsSet, ref best);
        }

        return best;
    }

    /// <summary>Rates <see cref="Served"/> again, if <see cref="Choose"/> went on to rate another choice.</summary>
    [MethodImpl(Inline)]
    public void RateServed()
    {
        if (!_isServedRated)
        {
            Rate(Served);
        }
    }

    /// <summary>Masks that pick the user who would do best alone, on the channel last seen.</summary>
    [MethodImpl(Hot)]
    public void Strongest(Lane* alone)
    {
        for (int k = 0; k < problem.Users; k++)
        {
            alone[k] = Lane.AllBitsSet;
            _scores.Pointer[k] =
                -problem.Weights.Pointer[k] * ShannonRate.Nats(_gram.Pointer[k * problem.Users + k].Re);
        }

        Lane winner = Lowest(alone);
        for (int k = 0; k < problem.Users; k++)
        {
            alone[k] = Same(winner, All(k));
        }
    }

    /// <summary>The weighted sum rate of these users, on the channel last seen.</summary>
    [MethodImpl(Hot)]
    public Lane Rate(Lane* served)
    {
        int users = problem.Users;
        Lane* scale = _scale;
        Lane* mse = _mse;
        _isServedRated = false;
        problem.Share(served, _shares);
        for (int k = 0; k < users; k++)
        {
            scale[k] = Sqrt(problem.HasLeakage ? Problem.Dual(_shares.Pointer[k], _leakage[k]) : _shares.Pointer[k]);
        }

        Hermitian.InvertRegularised(_gram, scale, users, _inverse, _column);

        for (int k = 0; k < users; k++)
        {
            mse[k] = Max(_inverse.Pointer[k * users + k].Re, All(SmallestMse));
        }

        return _model.SumRateAtMse(mse, problem);
    }

    /// <summary>
    /// ∂/∂Re H + j·∂/∂Im H of Σ weight·rate for the choice last given to <see cref="Rate"/>, in some columns of H:
    /// 2·S A diag(weight/A_kk) A S H, with S = diag(√q). The weights need not be those that share the power.
    /// </summary>
    [MethodImpl(Hot)]
    public void Gradient(ComplexLane* h, Lane* weights, ComplexLane* gradient, Range columns)
    {
        int users = problem.Users;
        int waveguides = problem.Waveguides;
        for (int k = 0; k < users; k++)
        {
            _reciprocal.Pointer[k] = _model.SlopeAtMse(weights[k] * 2, _mse.Pointer[k]);
        }

        for (int n = columns.Start.GetOffset(waveguides); n < columns.End.GetOffset(waveguides); n++)
        {
            for (int i = 0; i < users; i++)
            {
                ComplexLane sum = default;
                for (int j = 0; j < users; j++)
                {
                    sum = sum.Plus(Hermitian.At(_inverse, users, i, j), h[j * waveguides + n] * _scale.Pointer[j]);
                }

                _column.Pointer[i] = sum * _reciprocal.Pointer[i];
            }

            for (int i = 0; i < users; i++)
            {
                ComplexLane sum = default;
                for (int j = 0; j < users; j++)
                {
                    sum = sum.Plus(Hermitian.At(_inverse, users, i, j), _column.Pointer[j]);
                }

                gradient[i * waveguides + n] = sum * _scale.Pointer[i];
            }
        }
    }

    /// <summary>
    /// Of the choice last given to <see cref="Rate"/>, the number of the user whose absence leaves the most rate.
    /// </summary>
    [MethodImpl(Hot)]
    public Lane Weakest(Lane* served)
    {
        int users = problem.Users;
        for (int k = 0; k < users; k++)
        {
            _reciprocal.Pointer[k] = Lane.One / _mse.Pointer[k];
        }

        if (problem.Link.Weights is null)
        {
            ScoreEqualWeights();
        }
        else
        {
            ScoreWeighted();
        }

        return Lowest(served);
    }

    /// <summary>
    /// A mask, after <see cref="Weakest"/>. The m users who remain get (m + 1)/m times their power, which wins back at
    /// most m·ln(1 + 1/m) &lt; 1 nat. So no trial is needed where every removal loses more than that.
    /// </summary>
    [MethodImpl(Inline)]
    private Lane CanGainByRemoval()
    {
        Lane canGain = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            canGain |= Above(All(Math.E), _scores.Pointer[k]) & _trial.Pointer[k];
        }

        return canGain;
    }

    [MethodImpl(Inline)]
    private void Remove(Lane user)
    {
        for (int k = 0; k < problem.Users; k++)
        {
            _trial.Pointer[k] &= ~Same(user, All(k));
        }
    }

    /// <summary>The number of the user with the lowest score among these.</summary>
    [MethodImpl(Inline)]
    private Lane Lowest(Lane* among)
    {
        Lane lowest = All(double.MaxValue);
        Lane user = All(-1);
        for (int k = 0; k < problem.Users; k++)
        {
            Lane lower = Above(lowest, _scores.Pointer[k]) & among[k];
            lowest = Pick(lower, _scores.Pointer[k], lowest);
            user = Pick(lower, All(k), user);
        }

        return user;
    }

    /// <summary>
    /// Serves the trial set in those of the open lanes where it beats the best so far, and returns them.
    /// </summary>
    [MethodImpl(Inline)]
    private Lane KeepIfBetter(Lane open, ref Lane best)
    {
        Lane rate = Rate(_trial);
        Lane better = Above(rate, best) & open;
        best = Pick(better, rate, best);
        for (int k = 0; k < problem.Users; k++)
        {
            Served.Pointer[k] = Pick(better, _trial.Pointer[k], Served.Pointer[k]);
        }

        return better;
    }

    /// <summary>exp(rate lost without user j) = Π_k (1 − ρ²_kj) / A_jj, where ρ is the correlation in A.</summary>
    [MethodImpl(Hot)]
    private void ScoreEqualWeights()
    {
        Lane* scores = _scores;
        for (int j = 0; j < problem.Users; j++)
        {
            Lane score = _reciprocal.Pointer[j];
            for (int k = 0; k < j; k++)
            {
                Lane kept = Unexplained(j, k);
                score *= kept;
                scores[k] *= kept;
            }

            scores[j] = score;
        }
    }

    /// <summary>
    /// The weighted rate lost without user j. Users free different powers here, so the others' gain from that counts
    /// too.
    /// </summary>
    [MethodImpl(Hot)]
    private void ScoreWeighted()
    {
        Lane* weights = problem.Weights;
        for (int j = 0; j < problem.Users; j++)
        {
            Lane boost = Lane.One / Max(Lane.One - _shares.Pointer[j], All(1e-9));
            Lane lost = weights[j] * Log(_reciprocal.Pointer[j]);
            for (int k = 0; k < problem.Users; k++)
            {
                if (k != j)
                {
                    Lane sinr = Max(
                        _reciprocal.Pointer[k] / Unexplained(Math.Max(j, k), Math.Min(j, k)) - Lane.One,
                        Lane.Zero
                    );
                    lost -= weights[k] * Log(Fma(sinr, boost, Lane.One) * _mse.Pointer[k]);
                }
            }

            _scores.Pointer[j] = lost;
        }
    }

    /// <summary>1 − ρ²_ij for i > j: the factor on either user's MSE when the other leaves.</summary>
    [MethodImpl(Inline)]
    private Lane Unexplained(int i, int j) =>
        Max(
            Lane.One - _inverse.Pointer[i * problem.Users + j].Power * _reciprocal.Pointer[i] * _reciprocal.Pointer[j],
            All(1e-16)
        );
}
