using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction.Classical;

/// <summary>
/// Prony's method: the tones' frequencies are the roots of an autoregression that is fitted forwards and backwards, and
/// their amplitudes fit the last rounds. No one order suits every entry, so the forecast is the mean of two.
/// </summary>
internal sealed unsafe class PronyKernel(PilotSeries series) : ToneKernel(series, mostTones: LowOrder + HighOrder)
{
    public const int FewestRounds = 2 * LowOrder + Backtests;

    private const int LowOrder = 3;
    private const int HighOrder = 4;

    /// <summary>In the amplitudes' fit, each round counts this many times the one before.</summary>
    private const double Recency = 1.6;

    /// <summary>Keeps the amplitudes of two tones finite when their frequencies meet.</summary>
    private const double AmplitudeRidge = 1e-3;

    private const int MostRootRounds = 50;
    private const double RootTolerance = 1e-12;

    // A least-squares problem: one of its equations, and the normal equations of all so far.
    private readonly Buffer<ComplexLane> _row = new(HighOrder);
    private readonly Buffer<ComplexLane> _normal = new(HighOrder * HighOrder);
    private readonly Buffer<ComplexLane> _solution = new(HighOrder);

    [MethodImpl(Hot)]
    protected override int FindTones(ComplexLane* y, int rounds, Tone* tones)
    {
        int highest = rounds >= 2 * HighOrder ? HighOrder : LowOrder;
        int count = 0;
        for (int order = LowOrder; order <= highest; order++)
        {
            FitAutoregression(y, rounds, order);
            FindTurns(order, tones + count);
            FitAmplitudes(y, order, share: 1.0 / (highest - LowOrder + 1), tones + count);
            count += order;
        }

        return count;
    }

    /// <summary>Solves for the autoregression's weights, oldest first.</summary>
    [MethodImpl(Hot)]
    private void FitAutoregression(ComplexLane* y, int rounds, int order)
    {
        ClearEquations();
        for (int age = 0; age + order < rounds; age++)
        {
            for (int i = 0; i < order; i++)
            {
                _row.Pointer[i] = y[age + order - i];
            }

            AddEquation(order, y[age]);
            for (int i = 0; i < order; i++)
            {
                _row.Pointer[i] = y[age + i].Conjugate;
            }

            AddEquation(order, y[age + order].Conjugate);
        }

        Solve(order, ridge: Noise);
    }

    /// <summary>The roots of zⁿ − Σ weight_i·zⁱ by the Durand-Kerner iteration, scaled to size 1.</summary>
    [MethodImpl(Hot)]
    private void FindTurns(int order, Tone* tones)
    {
        // Any start will do that is not symmetric about the real axis.
        for (int i = 0; i < order; i++)
        {
            tones[i].Pole = Phasor(All(-0.064 - (double)i / order)) * All(0.9);
        }

        Lane moved = Lane.One;
        for (int round = 0; round < MostRootRounds && Any(Above(moved, All(RootTolerance))); round++)
        {
            moved = Lane.Zero;
            for (int i = 0; i < order; i++)
            {
                ComplexLane root = tones[i].Pole;
                ComplexLane value = new(Lane.One, Lane.Zero);
                ComplexLane apart = value;
                for (int j = order - 1; j >= 0; j--)
                {
                    value = (_solution.Pointer[j] * All(-1)).Plus(value, root);
                    apart = j == i ? apart : apart * root.Plus(tones[j].Pole, All(-1));
                }

                ComplexLane step = value * apart.Conjugate * Ratio(Lane.One, apart.Power);
                tones[i].Pole = root.Plus(step, All(-1));
                moved += step.Power;
            }
        }

        for (int i = 0; i < order; i++)
        {
            tones[i].Pole *= Ratio(Lane.One, Sqrt(tones[i].Pole.Power));
        }
    }

    [MethodImpl(Hot)]
    private void FitAmplitudes(ComplexLane* y, int order, double share, Tone* tones)
    {
        ClearEquations();
        _row.Span.Fill(new(Lane.One, Lane.Zero));

        // One round earlier, each tone is rotated back by its angle, and the equation is scaled by 1/Recency.
        double trust = 1;
        for (int age = 0; age < 2 * order; age++, trust /= Recency)
        {
            AddEquation(order, y[age] * All(trust));
            for (int i = 0; i < order; i++)
            {
                _row.Pointer[i] *= tones[i].Pole.Conjugate * All(1 / Recency);
            }
        }

        Solve(order, AmplitudeRidge);
        for (int i = 0; i < order; i++)
        {
            tones[i].Amplitude = _solution.Pointer[i] * All(share);
        }
    }

    private void ClearEquations()
    {
        _normal.Span.Clear();
        _solution.Span.Clear();
    }

    /// <summary>Σ_i row_i·x_i = target.</summary>
    [MethodImpl(Hot)]
    private void AddEquation(int order, ComplexLane target)
    {
        ComplexLane* row = _row;
        ComplexLane* normal = _normal;
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                normal[i * order + j] = normal[i * order + j].PlusConj(row[j], row[i]);
            }

            _solution.Pointer[i] = _solution.Pointer[i].PlusConj(target, row[i]);
        }
    }

    [MethodImpl(Hot)]
    private void Solve(int order, double ridge)
    {
        for (int i = 0; i < order; i++)
        {
            _normal.Pointer[i * order + i].Re += All(ridge);
        }

        Hermitian.Factor(_normal, order, floor: All(ridge));
        Hermitian.Solve(_normal, order, _solution, count: 1);
    }
}
