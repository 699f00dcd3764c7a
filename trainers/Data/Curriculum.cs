namespace PassML.Trainers;

/// <summary>The problems that a KDL network learns from, in generated rooms.</summary>
internal abstract class Curriculum
{
    private const double LeastError = 2e-4;
    private const double MostError = 0.5;

    public static Curriculum FewUsers { get; } = new ForTransformer();

    public static Curriculum Crowds { get; } = new ForScheduler();

    /// <summary>For a CSI-aware network: up to 0.5, or none.</summary>
    public abstract double AnyCsiError(ref Rng rng);

    public abstract (int Users, int Waveguides) AnySize(ref Rng rng);

    private sealed class ForTransformer : Curriculum
    {
        /// <summary>Rarely none, and the large ones are favoured.</summary>
        public override double AnyCsiError(ref Rng rng) =>
            rng.Chance(0.03) ? 0 : rng.LogUniform(rng.Chance(0.5) ? LeastError : 0.01, MostError);

        /// <summary>Mostly as many users as waveguides; otherwise fewer, or up to four more.</summary>
        public override (int Users, int Waveguides) AnySize(ref Rng rng)
        {
            int waveguides = AnyWaveguides(ref rng);
            int users = rng.Uniform() switch
            {
                < 0.55 => waveguides,
                < 0.75 => 1 + rng.Below(waveguides),
                _ => waveguides + 1 + rng.Below(Math.Min(4, waveguides + 1)),
            };
            return (users, waveguides);
        }

        /// <summary>From 1 to 8, more often 4 or more, and rarely up to 12.</summary>
        private static int AnyWaveguides(ref Rng rng)
        {
            if (rng.Chance(0.04))
            {
                return 9 + rng.Below(4);
            }

            return rng.Chance(0.5) ? 1 + rng.Below(8) : 4 + rng.Below(5);
        }
    }

    private sealed class ForScheduler : Curriculum
    {
        private const int MostWaveguides = 16;
        private const int MostUsers = 64;

        /// <summary>
        /// One scheduler serves both kinds of channel, so most are exact. Large errors are favoured, since only they
        /// make it hard to choose between one user and many.
        /// </summary>
        public override double AnyCsiError(ref Rng rng) =>
            rng.Uniform() switch
            {
                < 0.7 => 0,
                < 0.85 => rng.LogUniform(LeastError, MostError),
                _ => rng.Uniform(MostError / 10, MostError),
            };

        /// <summary>
        /// Small rooms are the likeliest, since they teach the most for their cost. A fifth have a stream for everyone.
        /// </summary>
        public override (int Users, int Waveguides) AnySize(ref Rng rng)
        {
            int waveguides = (int)rng.LogUniform(1.8, rng.Chance(0.5) ? MostWaveguides + 1 : MostWaveguides / 2);
            int users = rng.Chance(0.2)
                ? waveguides - rng.Below((waveguides + 1) / 2)
                : (int)rng.LogUniform(waveguides + 1, MostUsers + 1);
            return (users, waveguides);
        }
    }
}
