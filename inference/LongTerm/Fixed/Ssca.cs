using PassML.Inference.LongTerm.Fixed.Gradients;
using PassML.Inference.LongTerm.Fixed.Search;

namespace PassML.Inference;

/// <summary>
/// Stochastic successive convex approximation: the paper's Algorithms 1 and 2, written for a rate to raise.
/// </summary>
public static class Ssca
{
    private const int MostHistorySteps = 1000;

    /// <summary>Improves a layout by local steps. On cancellation it returns the latest iterate.</summary>
    /// <exception cref="InputException">A setting is impossible, or the precoder has no such gradient.</exception>
    public static Placement Run(
        Scenario scenario,
        SscaOptions? options = null,
        Action<PlacementStep>? progress = null,
        CancellationToken cancel = default
    )
    {
        options = (options ?? new()).Check(scenario.Validate());
        OwnObjective? own = options.Objective is null ? null : OwnObjective.For(scenario, options);
        using IGradient gradient = own
            ?? IGradient.For(scenario, options.PrecoderFor(scenario), options.Gradient, options.Threads);
        DropSource drops = new(scenario, options.Seed, DropPurpose.Search);
        FeasibleSet[] feasibleSets = FeasibleSet.All(scenario);
        List<PlacementStep> history = [];

        // On a grid or between keep-outs the iterate X moves freely, and the layout is the feasible one nearest to it.
        Layout layout = options.StartsFromGroups
            ? GroupedStart.Find(scenario, options, own, cancel)
            : options.Start?.Project(scenario) ?? Layout.Even(scenario);
        double[] x = layout.Positions.ToArray();
        Layout start = layout;
        Surrogate surrogate = new(x.Length, options.Tau ?? options.TauFor(scenario) * (own?.ScaleAt(start) ?? 1));
        for (int t = 0; t < options.Iterations && !cancel.IsCancellationRequested; t++)
        {
            // Step 1: a mini-batch, its short-term beamformers, and the surrogate f̄ᵗ.
            UserBatch batch = drops.Draw(options.BatchSize, first: (long)t * options.BatchSize);
            surrogate.Update(gradient.At(layout, batch), Rho(t));

            // Step 2: X̄ᵗ, the surrogate's optimum.
            double[] optimum = surrogate.Optimum(x, feasibleSets);

            // Step 3: Xᵗ⁺¹ = (1 − γᵗ)·Xᵗ + γᵗ·X̄ᵗ.
            double gamma = Gamma(t);
            for (int i = 0; i < x.Length; i++)
            {
                x[i] += gamma * (optimum[i] - x[i]);
            }

            layout = new Layout(layout.Waveguides, layout.Antennas, x).Project(feasibleSets);
            PlacementStep step = new((t + 1.0) / options.Iterations, surrogate.Value, layout);
            if ((t + 1) % Math.Max(1, options.Iterations / MostHistorySteps) == 0)
            {
                history.Add(step);
            }

            progress?.Invoke(step);
        }

        return new(own?.BetterOf(start, layout) ?? layout, history, cancel.IsCancellationRequested);
    }

    /// <summary>ρᵗ, the weight of the newest batch. The paper's formula is above 1 for t &lt; 3.</summary>
    private static double Rho(int t) => Math.Min(1, 10 / Math.Pow(10 + t, 0.9));

    /// <summary>γᵗ, the step towards the surrogate's optimum.</summary>
    private static double Gamma(int t) => 15.0 / (15 + t);

    /// <summary>
    /// f̄(X) = f + (f_x + f_W)ᵀ(X − Xᵗ) − τ‖X − Xᵗ‖², with f, f_x and f_W running means over the batches.
    /// </summary>
    private sealed class Surrogate(int antennas, double tau)
    {
        private readonly double[] _fx = new double[antennas];
        private readonly double[] _fw = new double[antennas];

        /// <summary>f.</summary>
        public double Value { get; private set; }

        public void Update(BatchGradient batch, double rho)
        {
            Value += rho * (batch.Value - Value);
            for (int i = 0; i < antennas; i++)
            {
                _fx[i] += rho * (batch.Direct[i] - _fx[i]);
                _fw[i] += rho * (batch.Through[i] - _fw[i]);
            }
        }

        /// <summary>
        /// The surrogate is round, so its optimum within the constraints is the projection of its free optimum.
        /// </summary>
        public double[] Optimum(double[] x, FeasibleSet[] feasibleSets)
        {
            double[] optimum = new double[antennas];
            for (int i = 0; i < antennas; i++)
            {
                optimum[i] = x[i] + (_fx[i] + _fw[i]) / (2 * tau);
            }

            int perWaveguide = antennas / feasibleSets.Length;
            for (int n = 0; n < feasibleSets.Length; n++)
            {
                feasibleSets[n].Relax(optimum.AsSpan(n * perWaveguide, perWaveguide));
            }

            return optimum;
        }
    }
}
