using System.Numerics;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// All that the base station knows when it makes beamformers from pilots. A predictor is given nothing else. An
/// array may be longer than its shape.
/// </summary>
/// <param name="Rounds">How many pilot rounds there are, oldest first and a period apart.</param>
/// <param name="Pilots">
/// The measured H, [round, subcarrier, user, waveguide], not normalised by the noise; zeros in a round that was not
/// heard.
/// </param>
/// <param name="Ahead">The instants to serve, in seconds after the last round.</param>
/// <param name="Layouts">
/// The antennas at each round and then at each instant, [round + instant, waveguide, antenna].
/// </param>
/// <param name="Users">Their noisy positions at the last round.</param>
internal sealed record PilotHistory(int Rounds, Complex[] Pilots, double[] Ahead, double[] Layouts, Position[] Users)
{
    /// <summary>Predictors read at most this many of the last rounds.</summary>
    public const int MostRounds = 16;

    public int Subcarriers { get; init; } = 1;

    /// <summary>Each user's, where they are stated. A height of 0 is the scenario's.</summary>
    public double[]? Heights { get; init; }

    public static Pilots PilotsOf(Scenario scenario) =>
        scenario.Validate().Pilots
        ?? throw new InputException(
            """is needed to predict a channel, such as {"period": 0.0025, "delay": 0.00025, "powerDbm": 20}""",
            place: "pilots"
        );

    /// <summary>The variance of a pilot's noise, at unit power and noise.</summary>
    public static double NoiseOf(Scenario scenario) =>
        Math.Pow(10, (scenario.PowerDbm - scenario.Pilots!.PowerDbm) / 10);

    public double HeightOf(int k, Scenario scenario) =>
        Heights?[k] is { } z && double.IsNormal(z) ? z : scenario.Users.Height;

    public bool IsHeard(int round, int k, int waveguides)
    {
        bool isHeard = false;
        for (int subcarrier = 0; subcarrier < Subcarriers && !isHeard; subcarrier++)
        {
            isHeard = Presence.HasChannel(Row(round, subcarrier, k, waveguides));
        }

        return isHeard;
    }

    /// <summary>The rounds that were not heard, over the users who were heard at all.</summary>
    public int CountLost(int waveguides) =>
        Enumerable
            .Range(0, Users.Length)
            .Select(k => Enumerable.Range(0, Rounds).Count(round => !IsHeard(round, k, waveguides)))
            .Sum(lost => lost < Rounds ? lost : 0);

    /// <summary>Checks every value, and puts zeros in each user's round that has a NaN.</summary>
    /// <param name="scenario">The room.</param>
    /// <param name="gain">Its link's.</param>
    /// <exception cref="InputException">A value cannot be used.</exception>
    public PilotHistory Check(Scenario scenario, double gain)
    {
        int waveguides = scenario.Waveguides.Count;
        int entries = Users.Length * waveguides;
        int perRound = Subcarriers * entries;
        for (int i = 0; i < Rounds * perRound; i++)
        {
            for (int subcarrier = Complex.IsNaN(Pilots[i]) ? 0 : Subcarriers; subcarrier < Subcarriers; subcarrier++)
            {
                Row(i / perRound, subcarrier, i % entries / waveguides, waveguides).Clear();
            }

            Complex pilot = Pilots[i] * gain;
            if (
                TileSolver.Fault(Complex.IsFinite(pilot) ? BeamformerBatch.PowerOf([pilot]) : double.MaxValue) is
                { } fault
            )
            {
                throw new InputException(
                    fault,
                    place: $"pilots, round {i / perRound}, user {i % entries / waveguides}, waveguide {i % waveguides}"
                );
            }
        }

        foreach (double x in Layouts.AsSpan(0, (Rounds + Ahead.Length) * waveguides * scenario.Waveguides.Antennas))
        {
            if (!double.IsFinite(x))
            {
                throw new InputException("an antenna's place is not a finite number", place: "layouts");
            }
        }

        for (int k = 0; k < Users.Length; k++)
        {
            if (IsHeard(Rounds - 1, k, waveguides) && !double.IsFinite(Users[k].X + Users[k].Y))
            {
                throw new InputException(
                    "has pilots but no finite position; someone who is absent has pilots of zero",
                    place: $"users, user {k}"
                );
            }
        }

        // Further ahead than this nothing can be said, and the usual cause is a time in milliseconds.
        const double MostPeriods = 50;
        double latest = MostPeriods * scenario.Pilots!.Period + scenario.Pilots.Delay;
        foreach (double seconds in Ahead)
        {
            if (!(seconds >= 0 && seconds <= latest))
            {
                throw new InputException(
                    FormattableString.Invariant(
                        $"{seconds} is not from 0 to {latest:G4}, in seconds after the last round"
                    ),
                    place: "ahead"
                );
            }
        }

        return this;
    }

    private Span<Complex> Row(int round, int subcarrier, int k, int waveguides) =>
        Pilots.AsSpan(((round * Subcarriers + subcarrier) * Users.Length + k) * waveguides, waveguides);
}
