using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>
/// One Newton step on each round's common phase, from all of a user's waveguides and subcarriers; see <see
/// cref="PredictorInputs"/>. Its sums have a user on each lane.
/// </summary>
internal sealed unsafe class CommonPhases(PilotSeries series)
{
    /// <summary>Re Q's lower triangle row by row, and then Im(Q)·1.</summary>
    private const int Terms = Ages * (Ages + 3) / 2;

    private readonly Buffer<Lane> _ofEntries = new(Terms);
    private readonly Buffer<Lane> _ofUsers = new(Packs(series.Users) * Terms);
    private readonly Buffer<Lane> _cycles = new(Ages);

    private int Triangle => series.Rounds * (series.Rounds + 1) / 2;

    public void Clear() => _ofUsers.Span.Clear();

    /// <summary>Takes in a pack of entries, given the lower triangle of their R⁻¹.</summary>
    [MethodImpl(Hot)]
    public void Add(int pack, ComplexLane* inverse)
    {
        int rounds = series.Rounds;
        ComplexLane* y = series.Of(pack, 0);
        ComplexLane* end = series.Of(pack + 1, 0);
        Lane* curvature = _ofEntries;
        Lane* slopes = curvature + Triangle;
        for (int i = 0; i < rounds; i++, inverse += rounds)
        {
            Lane slope = Lane.Zero;
            for (int j = 0; j < i; j++)
            {
                ComplexLane product = default;
                for (ComplexLane* own = y; own < end; own += Ages)
                {
                    product = product.PlusConj(own[j], own[i]);
                }

                ComplexLane q = product * inverse[j];
                *curvature++ = q.Re;
                slope += q.Im;
                slopes[j] -= q.Im;
            }

            Lane power = Lane.Zero;
            for (ComplexLane* own = y; own < end; own += Ages)
            {
                power += own[i].Power;
            }

            *curvature++ = power * inverse[i].Re;
            slopes[i] = slope;
        }

        int length = (Triangle + rounds) * Width;
        for (int entry = pack * Width; entry < Math.Min(series.Entries, (pack + 1) * Width); entry++)
        {
            double* source = (double*)_ofEntries.Pointer + entry % Width;
            double* target = SumsOf(entry / series.Waveguides);
            for (nint i = 0; i < length; i += Width)
            {
                target[i] += source[i];
            }
        }
    }

    /// <summary>Solves for the phases, and rotates the series by them.</summary>
    [MethodImpl(Hot)]
    public void TakeOut()
    {
        for (int pack = 0; pack < Packs(series.Users); pack++)
        {
            Solve(_ofUsers.Pointer + pack * Terms);
        }

        for (int pack = 0; pack < series.Packs; pack++)
        {
            for (int lane = 0; lane < Width; lane++)
            {
                double* solution =
                    SumsOf(Math.Min(pack * Width + lane, series.Entries - 1) / series.Waveguides) + Triangle * Width;
                for (int i = 0; i < series.Rounds * Width; i += Width)
                {
                    ((double*)_cycles.Pointer)[i + lane] = solution[i];
                }
            }

            for (int age = 0; age < series.Rounds; age++)
            {
                series.Rotate(pack, age, Phasor(_cycles.Pointer[age] * (Overshoot / (2 * Math.PI))));
            }
        }
    }

    [MethodImpl(Inline)]
    private double* SumsOf(int k) => (double*)(_ofUsers.Pointer + k / Width * Terms) + k % Width;

    /// <summary>
    /// (Re Q + I)⁻¹ Im(Q)·1 in place, by Cholesky's method. The right side is the factor's last row, so it is solved
    /// forwards on the way.
    /// </summary>
    [MethodImpl(Hot)]
    private void Solve(Lane* terms)
    {
        int rounds = series.Rounds;
        Lane* row = terms;
        for (int i = 0; i <= rounds; row += ++i)
        {
            Lane* above = terms;
            for (int j = 0; j < Math.Min(i + 1, rounds); above += ++j)
            {
                Lane sum = row[j];
                for (int p = 0; p < j; p++)
                {
                    sum = Fma(-row[p], above[p], sum);
                }

                row[j] = j < i ? sum * above[j] : Lane.One / Sqrt(Max(sum + Lane.One, Lane.One));
            }
        }

        Lane* solution = terms + Triangle;
        row = solution;
        for (int i = rounds - 1; i >= 0; i--)
        {
            row -= i + 1;
            solution[i] *= row[i];
            for (int j = 0; j < i; j++)
            {
                solution[j] = Fma(-row[j], solution[i], solution[j]);
            }
        }
    }
}
