using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// What would follow if one more user of a crowd were served, in the dual uplink. Each is a rank-one update of
/// A = (I + √q G √q)⁻¹ over those who are scheduled, so weighing the whole crowd has a cost that is linear in K.
/// </summary>
internal sealed unsafe class CandidateUpdates(Problem crowd, SelectedUsers chosen)
{
    private readonly int _streams = chosen.Streams;
    private readonly Buffer<ComplexLane> _gram = new(chosen.Streams * chosen.Streams); // of the scheduled users
    private readonly Buffer<ComplexLane> _cross = new(chosen.Streams); // √q G √q between them and one candidate
    private readonly Buffer<Lane> _scale = new(chosen.Streams); // their √q
    private ComplexLane* _h;
    private Lane* _leakage;

    /// <summary>‖h_k‖² of each user.</summary>
    public Buffer<Lane> Strengths { get; } = new(crowd.Users);

    /// <summary>A, with both triangles.</summary>
    public Buffer<ComplexLane> Inverse { get; } = new(chosen.Streams * chosen.Streams);

    /// <summary>v = A·cross, for the last candidate.</summary>
    public Buffer<ComplexLane> Update { get; } = new(chosen.Streams);

    /// <summary>The MSEs of the scheduled users, with the last candidate served too.</summary>
    public Buffer<Lane> Mse { get; } = new(chosen.Streams);

    /// <summary>Takes the crowd's channel, and empties the streams.</summary>
    [MethodImpl(Hot)]
    public void Begin(ComplexLane* h)
    {
        _h = h;
        _leakage = crowd.Leakage(h);
        chosen.Clear();
        for (int k = 0; k < crowd.Users; k++)
        {
            Strengths.Pointer[k] = KktSolver.Power(h + k * crowd.Waveguides, crowd.Waveguides);
        }
    }

    [MethodImpl(Inline)]
    public Lane LeakageOf(int k) => _leakage[k];

    /// <summary>Sets A, for when the power is shared in proportion to weights of this total.</summary>
    [MethodImpl(Hot)]
    public void Invert(Lane total)
    {
        Lane* leakage = chosen.Problem.Leakage(chosen.H);
        for (int stream = 0; stream < _streams; stream++)
        {
            Lane weight = chosen.Taken.Pointer[stream] & chosen.Problem.Weights.Pointer[stream];
            _scale.Pointer[stream] = Sqrt(Problem.Dual(Ratio(weight, total), leakage[stream]));
        }

        Hermitian.Gram(chosen.H, _streams, crowd.Waveguides, _gram);
        Hermitian.InvertRegularised(_gram, _scale, _streams, Inverse, Update);
        for (int i = 0; i < _streams; i++)
        {
            for (int j = 0; j < i; j++)
            {
                Inverse.Pointer[j * _streams + i] = Inverse.Pointer[i * _streams + j].Conjugate;
            }
        }
    }

    /// <summary>
    /// User k's MSE if it were served too, which is 1 over the Schur complement. It sets v and the others' MSEs.
    /// </summary>
    [MethodImpl(Hot)]
    public Lane Join(int k, Lane total)
    {
        (int waveguides, int used) = (crowd.Waveguides, chosen.Used);
        Lane dual = Problem.Dual(Ratio(crowd.Weights.Pointer[k], total), _leakage[k]);
        Lane scale = Sqrt(dual);
        ComplexLane* own = _h + k * waveguides;
        ComplexLane* cross = _cross;
        ComplexLane* update = Update;
        for (int stream = 0; stream < used; stream++)
        {
            ComplexLane* other = chosen.H.Pointer + stream * waveguides;
            ComplexLane product = default;
            for (int n = 0; n < waveguides; n++)
            {
                product = product.PlusConj(other[n], own[n]);
            }

            cross[stream] = product * (scale * _scale.Pointer[stream]);
        }

        Lane schur = Fma(dual, Strengths.Pointer[k], Lane.One);
        for (int i = 0; i < used; i++)
        {
            ComplexLane* row = Inverse.Pointer + i * _streams;
            ComplexLane sum = default;
            for (int j = 0; j < used; j++)
            {
                sum = sum.Plus(row[j], cross[j]);
            }

            update[i] = sum;
            schur -= Fma(sum.Re, cross[i].Re, sum.Im * cross[i].Im);
        }

        Lane ownMse = Lane.One / Max(schur, Lane.One);
        for (int i = 0; i < used; i++)
        {
            Mse.Pointer[i] = Fma(update[i].Power, ownMse, Inverse.Pointer[i * _streams + i].Re);
        }

        return ownMse;
    }
}
