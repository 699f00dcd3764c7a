namespace PassML.Native;

/// <summary>Beamformers and rates for a caller's channels, in the caller's memory.</summary>
internal static class PrecodingCalls
{
    private static readonly Pool<Setting, Solver> Solvers = new();
    private static readonly Pool<(int Users, int Waveguides, double NoiseDbm), Scorer> Scorers = new();

    public static void Solve(Method method, ArrayView h, ArrayView? weights, ArrayView w, CallOptions run)
    {
        (int users, int waveguides) = (h.Rows, h.Columns);
        w.Require(h.Drops, waveguides, users, "drop, waveguide, user");
        weights?.Require(weights.Drops == 1 ? 1 : h.Drops, users, 1, "drop, user, 1");
        DateTime written = method.Model is null ? default : File.GetLastWriteTimeUtc(method.Model);
        Setting setting = new(method.Name, method.Model, written, method.Link, users, waveguides, run.Threads);
        Solvers.Use(
            setting,
            () => new(setting),
            solver =>
            {
                solver.Warnings.ForEach(Notices.Raise);
                foreach ((long first, int drops) in h.Chunks(Batch.ChunkDrops(users, waveguides), run))
                {
                    ChannelBatch channels = new(drops, users, waveguides, h.Memory(first, drops))
                    {
                        Origin = new(0, first),
                    };
                    BeamformerBatch beamformers = new(drops, waveguides, users, w.Memory(first, drops));
                    if (weights is null)
                    {
                        solver.Inner.Solve(channels, beamformers, _ => run.Check());
                    }
                    else
                    {
                        solver.Inner.SolveWeighted(channels, WeightsOf(weights, first, drops), beamformers, _ =>
                            run.Check()
                        );
                    }
                }
            }
        );
    }

    public static void Rates(ArrayView h, ArrayView w, double noiseDbm, ArrayView rates, CallOptions run)
    {
        (int users, int waveguides) = (h.Rows, h.Columns);
        Bounds.Users.Check(users, "users");
        Bounds.Waveguides.Check(waveguides, "waveguides");
        Bounds.Dbm.Check(noiseDbm, "noiseDbm");
        w.Require(h.Drops, waveguides, users, "drop, waveguide, user");
        rates.Require(h.Drops, users, 1, "drop, user, 1");
        Scorers.Use(
            (users, waveguides, noiseDbm),
            () => new(users, waveguides, new(0, noiseDbm), threads: 1),
            scorer =>
            {
                foreach ((long first, int drops) in h.Chunks(Batch.ChunkDrops(users, waveguides), run))
                {
                    h.RequireFinite(first, drops);
                    w.RequireFinite(first, drops);
                    ChannelBatch channels = new(drops, users, waveguides, h.Memory(first, drops));
                    BeamformerBatch beamformers = new(drops, waveguides, users, w.Memory(first, drops));
                    scorer.Measure(channels, beamformers, rates.Memory(first, drops));
                }
            }
        );
    }

    private static double[] WeightsOf(ArrayView weights, long first, int drops)
    {
        double[] each = new double[drops * weights.Rows];
        for (int drop = 0; drop < drops; drop++)
        {
            weights.Span(weights.Drops == 1 ? 0 : first + drop, 1).CopyTo(each.AsSpan(drop * weights.Rows));
        }

        return each;
    }

    /// <summary>A precoder by its name, with the path of a KDL model if there is one.</summary>
    public readonly record struct Method(string Name, string? Model, NativeLink Link);

    private readonly record struct Setting(
        string Method,
        string? Model,
        DateTime Written,
        NativeLink Link,
        int Users,
        int Waveguides,
        int Threads
    );

    private sealed class Solver : IDisposable
    {
        public Solver(Setting setting)
        {
            KdlModel? model = setting.Model is null ? null : KdlModel.Load(setting.Model);
            Precoder precoder = Methods.Named(setting.Method, model);
            ScenarioRules.Require(
                model is null || precoder is KdlPrecoder,
                "model",
                $"is for kdl, and {precoder} does not use it"
            );
            Inner = precoder.CreateSolver(
                setting.Users,
                setting.Waveguides,
                LinkOf(precoder, setting.Link),
                setting.Threads
            );
            if (setting.Link.CsiError > 0 && model?.IsCsiAware == false)
            {
                Warnings.Add("this model was trained with perfect CSI, so it takes the estimate as exact");
            }
        }

        public PrecoderSolver Inner { get; }

        /// <summary>They are repeated on every call, since any may be a caller's first.</summary>
        public List<string> Warnings { get; } = [];

        public void Dispose() => Inner.Dispose();

        /// <summary>A precoder that is for one objective brings it along.</summary>
        private static Link LinkOf(Precoder precoder, NativeLink given)
        {
            Link link = new(given.PowerDbm, given.NoiseDbm) { CsiError = given.CsiError };
            bool hasTarget = Precoder.ForTargets.Contains(precoder);
            ScenarioRules.Require(
                hasTarget != double.IsNaN(given.Target),
                "target",
                $"{precoder} {(hasTarget ? "needs one" : "takes none")}"
            );
            return link with
            {
                Objective = precoder.Pursues ?? default,
                SinrTargetDb = precoder == Precoder.MinPower ? given.Target : null,
                RateTarget = precoder == Precoder.Admission ? given.Target : null,
            };
        }
    }
}
